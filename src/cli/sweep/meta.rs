//! `FILE.meta`, which says which sweep the rows in `FILE` belong to.

use crate::base::text;
use crate::cli::args::SweepArgs;
use crate::cli::range::Values;
use crate::report::sweep::axes::{Axes, CLOCK_COLUMN};
use crate::report::sweep::rows::Layout;
use itertools::Itertools;
use serde_json::{Value, json};
use std::fs::File;
use std::path::Path;

/// Far more than the longest ranges and the most properties take.
const META_BYTES: usize = 64 << 20;

/// The key of the values of the swept constants.
const SWEPT: &str = "swept";

/// All that decides which rows the file gets. The engine and the timeout do not, so a resumed sweep
/// may change them.
pub fn identity(args: &SweepArgs, axes: &Axes, layout: Layout) -> Value {
    let spec = &axes.spec;
    let values = |values: &Option<Values>| values.as_ref().map(|values| values.0.clone());
    // As strings, since scripts find the other entries by their keys.
    let defined = spec.model.defined.iter().map(|(name, value)| format!("{name}={value}"));
    let swept = axes
        .constants
        .0
        .iter()
        .flat_map(|(name, values)| values.iter().map(move |value| format!("{name}={value}")));
    let mut identity = json!({
        "format": 1,
        "spec": spec.model.digest(),
        "properties": axes.walks.iter().map(|point| &point.request.property.name).dedup().collect_vec(),
        "fairness": args.subject.fairness.unwrap_or(spec.model.fairness),
        "constants": Some(defined.collect_vec()).filter(|defined| !defined.is_empty()),
        "n": values(&args.n),
        "b": values(&args.b),
        "k": values(&args.k),
        "shard": args.shard,
        "layout": layout,
    });
    // These are left out where they do not apply, so that shards of both releases merge.
    if !axes.constants.0.is_empty() {
        identity[SWEPT] = swept.collect();
    }
    if let Some(clock) = &args.clock {
        identity[CLOCK_COLUMN] = clock.split_whitespace().join("").into();
    }
    identity
}

/// An error says what is wrong with the file.
pub fn read(file: &File, path: &Path) -> Result<Value, String> {
    let name = path.display().to_string();
    let bytes = text::read_at_most(file, &name, META_BYTES);
    let text = bytes.and_then(|bytes| Ok(text::decode_json(&bytes, &name)?.to_string()));
    serde_json::from_str(&text.map_err(|error| error.message().to_owned())?)
        .map_err(|cause| format!("{name} was edited or damaged: {cause}"))
}

/// An error says how the sweep that wrote `stored` differs from this one, but for the keys `ignored`.
pub fn compare(stored: &Value, wanted: &Value, ignored: &[&str]) -> Result<(), String> {
    let keys = wanted.as_object().into_iter().flatten().map(|(key, _)| key.as_str());
    let keys = keys.chain([SWEPT, CLOCK_COLUMN]).unique().filter(|key| !ignored.contains(key));
    Err(match keys.filter(|key| stored[key] != wanted[key]).join(", ").as_str() {
        "" => return Ok(()),
        "spec" => "it was made from another spec".to_owned(),
        "constants" => {
            let set = stored["constants"].as_array().into_iter().flatten();
            let flags = set.filter_map(Value::as_str).map(|set| format!("-D {set}")).join(" ");
            let how = if flags.is_empty() { "without -D" } else { &format!("with {flags}") };
            format!("it was made with other constants, {how}")
        }
        SWEPT => "it was made with other ranges of constants".to_owned(),
        keys => format!("it was made with other options ({keys})"),
    })
}
