"""What an entry of the lists looks like, and the tests that several entries name."""

from typing import NamedTuple


class Planted(NamedTuple):
    name: str
    file: str
    """Under src."""
    right: str
    """A whole expression that stands in the file once."""
    wrong: str
    test: str


KIND = "cases::k_induction"
BMC = "cases::bmc_on_varisat_finds_each_violation_at"
GRAPH = "differential::the_graph_search_agrees_with_the_reference_on_variables"
LONGEST = "differential::the_longest_path"
CLOCKS = "cases::auto_answers_every_case_with_a_clock"
PDR_CLOCKS = "cases::pdr_decides_every_third_generated_case_with_a_clock"
REDUCTIONS = "reductions::"
CAVEATS = "caveats::"
SHORTCUTS = "shortcuts::"
COUNTED = "counting::what_is_proved_for_every_n"
