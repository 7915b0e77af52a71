//! A trace in the Informal Trace Format of Apalache and Quint.

use crate::trace::file::Trace;
use serde_json::{Map, Value, json};

pub fn of(trace: &Trace, source: &str) -> Value {
    let integer = |number: usize| json!({ "#bigint": number.to_string() });
    let mut constants = Map::from_iter([("n".to_owned(), integer(trace.n))]);
    constants.extend(trace.b.map(|b| ("b".to_owned(), integer(b.0 as usize))));
    constants.extend(trace.k.map(|k| ("k".to_owned(), integer(k.0 as usize))));
    let indices: Vec<Value> =
        trace.indices.iter().map(|(index, &copy)| json!([index, integer(copy)])).collect();
    constants.insert("indices".to_owned(), json!({ "#map": indices }));

    let states = trace.steps.iter().enumerate().map(|(index, step)| {
        let mut state = constants.clone();
        state.insert(
            "state".to_owned(),
            json!({ "#map": trace.processes.iter().zip(&step.state).collect::<Vec<_>>() }),
        );
        state.insert("moves".to_owned(), json!(step.moves));
        state.extend(step.token.as_ref().map(|holder| ("token".to_owned(), json!(holder))));
        state.insert("#meta".to_owned(), json!({ "index": index }));
        state
    });
    let states: Vec<Map<String, Value>> = states.collect();
    let vars: Vec<&String> =
        states.iter().take(1).flat_map(Map::keys).filter(|name| !name.starts_with('#')).collect();
    let pumps: String = trace
        .pumps
        .iter()
        .map(|(start, end)| format!("; states {start} to {} are a pump", end - 1))
        .collect();
    json!({
        "#meta": {
            "format": "ITF",
            "source": source,
            "description": format!("A counterexample to {} under {} fairness, from promptmc{pumps}", trace.property, trace.fairness),
        },
        "vars": vars,
        "states": states,
        "loop": trace.loop_start,
    })
}
