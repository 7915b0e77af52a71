//! Any bytes give a trace or an error. A trace survives being written and read again, can be
//! replayed against any spec, and if it is a counterexample, so is its lifted form.
#![no_main]

use promptmc::{Spec, Trace, lift};
use std::sync::LazyLock;

static SPECS: LazyLock<[Spec; 11]> = LazyLock::new(|| {
    [
        include_str!("../../../specs/writer_and_readers.pmc"),
        include_str!("../../../specs/retry_lock.pmc"),
        include_str!("../../../specs/token_ring.pmc"),
        include_str!("../../../specs/mcs_lock.pmc"),
        include_str!("../../../specs/mesi.pmc"),
        include_str!("../../../specs/philosophers.pmc"),
        include_str!("../../../specs/alternating_bit.pmc"),
        include_str!("../../../specs/counter.pmc"),
        include_str!("../../../specs/courtois.pmc"),
        include_str!("../../../specs/dekker.pmc"),
        include_str!("../../../specs/ricart_agrawala.pmc"),
    ]
    .map(|text| Spec::parse(text).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(trace) = Trace::from_bytes(bytes, "fuzz.json") else { return };
    let written = serde_json::to_vec(&trace).unwrap();
    assert_eq!(Trace::from_bytes(&written, "again.json").unwrap().steps.len(), trace.steps.len());
    for spec in SPECS.iter().filter(|spec| trace.replay(spec).is_ok()) {
        if let Ok(lifted) = lift(spec, &trace, trace.n + 2) {
            lifted.trace.replay(spec).unwrap();
        }
    }
});
