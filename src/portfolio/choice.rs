//! The values of `--engine`. Each stands for some rows of the [table](super::table).

/// How a question is decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum EngineChoice {
    /// All methods side by side.
    #[default]
    Auto,
    /// SAT: bounded model checking, which only refutes.
    Bmc,
    /// SAT: bmc, and k-induction.
    Kind,
    /// SAT: bmc, kind, and PDR with k-liveness and rlive. Given time, this decides every question at a fixed size.
    Pdr,
    /// No SAT: the search over schedulers and simulation, which only refute.
    Simulation,
    /// No SAT: abstractions of the unobserved processes, and simulation.
    Abstraction,
    /// No SAT: a search of all states, up to symmetry.
    Graph,
    /// No SAT: one longest path where that applies, as to most responses, and else graph.
    Longest,
    /// No SAT: the unobserved copies counted, and simulation.
    Counting,
}

impl EngineChoice {
    pub(crate) fn is_sat_alone(self) -> bool {
        matches!(self, Self::Bmc | Self::Kind | Self::Pdr)
    }

    /// Whether it searches all states of a counter abstraction, and so can show that it has no pump.
    pub(crate) fn rules_out_pumps(self) -> bool {
        matches!(self, Self::Auto | Self::Graph | Self::Longest | Self::Counting)
    }

    /// Whether some method of it decides every query, so that the others need not stop by themselves.
    pub(crate) fn is_complete(self) -> bool {
        matches!(self, Self::Auto | Self::Pdr | Self::Graph | Self::Longest)
    }
}
