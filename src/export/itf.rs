//! A trace in the Informal Trace Format of Apalache and Quint, written one state at a time.

use crate::trace::file::{Trace, TraceStep, TraceValue};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use std::io::{self, Write};

#[derive(Serialize)]
struct Document<'a> {
    #[serde(rename = "#meta")]
    meta: Value,
    vars: Vec<String>,
    #[serde(serialize_with = "states")]
    states: &'a Trace,
    #[serde(rename = "loop")]
    loop_start: usize,
}

pub fn write(out: &mut dyn Write, trace: &Trace, source: &str) -> io::Result<()> {
    let pumps: String = trace
        .pumps
        .iter()
        .map(|(start, end)| format!("; states {start} to {} are a pump", end - 1))
        .collect();
    let description = format!(
        "A counterexample to {} under {} fairness, from promptmc{pumps}",
        trace.property, trace.fairness
    );
    let first = trace.each_step().next().map(|step| variables(trace, &step)).unwrap_or_default();
    let document = Document {
        meta: json!({ "format": "ITF", "source": source, "description": description }),
        vars: first.keys().cloned().collect(),
        states: trace,
        loop_start: trace.loop_start,
    };
    serde_json::to_writer(&mut *out, &document)?;
    out.write_all(b"\n")
}

fn states<S: Serializer>(trace: &Trace, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(trace.each_step().enumerate().map(|(index, step)| {
        let mut state = variables(trace, &step);
        state.insert("#meta".to_owned(), json!({ "index": index }));
        state
    }))
}

fn variables(trace: &Trace, step: &TraceStep) -> Map<String, Value> {
    let indices = trace.indices.iter().map(|(index, &copy)| json!([index, integer(copy)]));
    let states = trace.processes.iter().zip(&step.state).map(|pair| json!(pair));
    let values =
        trace.variables.iter().map(|name| name.to_string()).zip(step.values.iter().map(value));
    let constants = trace.constants.iter().map(|(name, number)| (name.clone(), integer(number)));
    let entries = [
        ("n", Some(integer(trace.n))),
        ("b", trace.b.map(|b| integer(b.0))),
        ("k", trace.k.map(|k| integer(k.0))),
        ("clock", trace.clock.as_ref().map(|clock| json!(clock))),
        ("indices", Some(map(indices))),
        ("state", Some(map(states))),
        ("moves", Some(json!(step.moves))),
        ("token", step.token.as_ref().map(|holder| json!(holder))),
        ("values", record(values)),
        ("constants", record(constants)),
    ];
    entries.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}

/// ITF has no null, so `nobody` is the number that it is in a spec.
fn value(value: &TraceValue) -> Value {
    match value {
        TraceValue::Truth(truth) => json!(truth),
        TraceValue::Number(number) => integer(number),
        TraceValue::Name(name) => json!(name),
        TraceValue::Nobody => integer(0),
        TraceValue::Queue(items) => items.iter().map(self::value).collect(),
    }
}

/// Unlike those of a map, its values may differ in type. `None` if there are none.
fn record(fields: impl Iterator<Item = (String, Value)>) -> Option<Value> {
    let mut fields = Map::from_iter(fields);
    // Viewers take an object with a field `tag` for a variant.
    if let Some(value) = fields.remove("tag") {
        let mut name = "tag_".to_owned();
        while fields.contains_key(&name) {
            name.push('_');
        }
        fields.insert(name, value);
    }
    (!fields.is_empty()).then_some(Value::Object(fields))
}

fn integer(number: impl ToString) -> Value {
    json!({ "#bigint": number.to_string() })
}

fn map(pairs: impl Iterator<Item = Value>) -> Value {
    Value::from_iter([("#map", Value::from_iter(pairs))])
}
