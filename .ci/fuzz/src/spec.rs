//! Any bytes give a spec or an error, and each message can be shown.
#![no_main]

use promptmc::Spec;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let messages = match Spec::from_bytes(bytes, "fuzz.pmc") {
        Ok(spec) => spec.warnings().to_vec(),
        Err(error) => vec![error],
    };
    for message in messages {
        assert!(message.to_string().contains("fuzz.pmc"), "no place in: {message}");
    }
});
