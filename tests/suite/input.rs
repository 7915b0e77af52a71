//! Files as people save them give the clean file's result, with errors in the right place.

use crate::support::{quick, root, spec};
use promptmc::{PromptBound, Question, Spec, Trace, check};

const CLEAN: &str = "# Verrou partagé – “simple”\nprocess Tâche[n] {\n  initial prête\n  prête -> occupée when none {occupée}\n  occupée -> prête\n}\nproperty libérée: forall i. G Fp prête[i]\n";

fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16 BE without a mark", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("no final newline", text.trim_end().into()),
        ("Ctrl-Z at the end", format!("{text}\u{1a}").into()),
        ("one name decomposed", text.replacen("initial prête", "initial pre\u{302}te", 1).into()),
    ]
}

#[test]
fn a_spec_gives_the_same_answer() {
    for (form, bytes) in saved_forms(CLEAN) {
        let spec = Spec::from_bytes(&bytes, form).unwrap_or_else(|error| panic!("{error}"));
        let answer =
            check(&spec, &Question::new("libe\u{301}re\u{301}e").n(2).b(4), &quick()).unwrap();
        assert_eq!((answer.least_k, spec.warnings().len()), (Some(PromptBound(1)), 0), "{form}");
        assert_eq!(&*answer.witness.unwrap().steps[0].state[0], "prête", "{form}");
    }
}

#[test]
fn an_error_keeps_its_position() {
    for (form, bytes) in saved_forms(&CLEAN.replace("{occupée}", "{ocupée}")) {
        let error = Spec::from_bytes(&bytes, form).unwrap_err();
        assert_eq!(error.position(), Some((4, 31)), "{error}");
        assert!(error.to_string().contains("did you mean `occupée`?"), "{error}");
    }
}

#[test]
fn a_trace_is_the_same_trace() {
    let path = root().join("tests/data/drained.json");
    for (form, bytes) in saved_forms(&std::fs::read_to_string(&path).unwrap()) {
        let trace = Trace::from_bytes(&bytes, form).unwrap();
        assert_eq!(
            (&trace, trace.replay(&spec("writer_and_readers"))),
            (&Trace::load(&path).unwrap(), Ok(()))
        );
    }
}

#[test]
fn what_is_not_text_is_refused() {
    assert!(
        Spec::from_bytes(b"\xff\xfe\0\0p\0\0\0", "wide").unwrap_err().message().contains("UTF-32")
    );
    assert_eq!(
        Spec::from_bytes(b"\x7fELF\x02\x01\x01\x1b[2J", "program").unwrap_err().position(),
        Some((1, 1))
    );
    assert!(
        Trace::from_bytes(&[b'['; 100_000], "deep")
            .unwrap_err()
            .message()
            .contains("is not a trace")
    );
    assert!(
        Trace::from_bytes(br#"{"format": 1, "results": []}"#, "report")
            .unwrap_err()
            .to_string()
            .contains("--trace")
    );
}
