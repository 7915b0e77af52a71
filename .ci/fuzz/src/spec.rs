//! Any bytes give a spec or an error, and each message can be shown. A short check of a spec gives
//! an answer or an error, and a run that it finds passes the replay.
#![no_main]

use promptmc::{Options, Question, Spec, check};
use std::time::Duration;

const COPIES: usize = 2;
const TIME: Duration = Duration::from_millis(20);
const MEMORY: u64 = 1 << 30;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let spec = Spec::from_bytes(bytes, "fuzz.pmc");
    let messages = spec.as_ref().map_or_else(std::slice::from_ref, Spec::warnings);
    for message in messages {
        assert!(message.to_string().contains("fuzz.pmc"), "no place in: {message}");
    }
    if let Ok(spec) = &spec {
        check_briefly(spec, bytes.len());
    }
});

/// `choice` picks one of the properties.
fn check_briefly(spec: &Spec, choice: usize) {
    let properties: Vec<&str> = spec.properties().collect();
    let Some(nth) = choice.checked_rem(properties.len()) else { return };
    let mut options = Options::default();
    (options.timeout, options.minimize) = (Some(TIME), Duration::ZERO);
    options.max_memory = Some(MEMORY);
    // A spec that fixes its size refuses any other.
    let question = Question::new(properties[nth]);
    let result = check(spec, &question.clone().n(COPIES), &options);
    match result.or_else(|_| check(spec, &question, &options)) {
        Err(error) => assert!(!error.to_string().contains("internal error"), "{error}"),
        Ok(answer) => {
            let reason = answer.reason.unwrap_or_default();
            assert!(!reason.contains("internal error"), "{reason}");
            for trace in answer.counterexample.iter().chain(&answer.witness) {
                trace.replay(spec).unwrap();
            }
        }
    }
}
