//! Parses the values of flags: numbers within the limits, ranges, times, sizes, shards and constants.

use crate::base::{limits, text};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::time::Duration;

/// Ascending and without repeats.
#[derive(Clone, Debug)]
pub struct Values(pub Vec<u32>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
}

type Limit = (u32, &'static str);
const COPIES: Limit = (limits::COPIES as u32, "1,000 copies");
const BOUND: Limit = (limits::BOUND, "100,000 for b and k");
const STEP: Limit = (1_000_000_000, "1,000,000,000 for a step");

fn number(text: &str, (most, limit): Limit) -> Result<u32, String> {
    let text = text.trim();
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("expected a whole number that is not negative, found `{text}`"));
    }
    text.parse()
        .ok()
        .filter(|&value| value <= most)
        .ok_or_else(|| format!("{text} is past the limit of {limit}"))
}

fn single(text: &str, limit: Limit) -> Result<u32, String> {
    if text.contains("..") {
        Err("ranges are for `promptmc sweep`; give one number here".to_owned())
    } else {
        number(text, limit)
    }
}

pub fn copies(text: &str) -> Result<usize, String> {
    single(text, COPIES).map(|n| n as usize)
}

pub fn bound(text: &str) -> Result<u32, String> {
    single(text, BOUND)
}

/// What `-D` gives a constant.
#[derive(Clone, Debug)]
pub enum Setting {
    One(i64),
    /// Ascending and without repeats. A range of one value is still swept, and gets a column.
    Range(Vec<i64>),
}

/// `NAME=VALUE` or `NAME=RANGE`.
pub fn definition(text: &str) -> Result<(String, Setting), String> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    let Some((name, value)) = parts.filter(|(name, _)| !name.is_empty()) else {
        return Err("write a name and its value, as in `-D SEATS=2`".to_owned());
    };
    let constant = |text: &str| {
        let (text, most) = (text.trim(), limits::MAGNITUDE);
        let number = text.parse().ok().filter(|number| (-most..=most).contains(number));
        number.ok_or(format!("a constant is a whole number within ±2^40, and `{text}` is not"))
    };
    let setting = match value.contains("..") || value.contains(',') {
        true => Setting::Range(values(value, constant)?),
        false => Setting::One(constant(value)?),
    };
    Ok((text::normal_name(name), setting))
}

pub fn many_copies(text: &str) -> Result<Values, String> {
    naturals(text, COPIES)
}

pub fn many_bounds(text: &str) -> Result<Values, String> {
    naturals(text, BOUND)
}

fn naturals(text: &str, limit: Limit) -> Result<Values, String> {
    let values = values(text, |text| number(text, limit).map(i64::from))?;
    Ok(Values(values.into_iter().map(|value| value as u32).collect()))
}

fn values(text: &str, read: impl Fn(&str) -> Result<i64, String>) -> Result<Vec<i64>, String> {
    let mut all = BTreeSet::new();
    for part in text.split(',') {
        let (span, step) =
            part.split_once(':').filter(|(span, _)| span.contains("..")).unwrap_or((part, "1"));
        if let Some((first, last)) = span.split_once(['-', ':'])
            && !(first.trim().is_empty() || span.contains(".."))
        {
            return Err(format!("write a range as `{first}..{last}`"));
        }
        let (first, last) = span.split_once("..").unwrap_or((span, span));
        let (first, last) = (read(first)?, read(last.trim_start_matches('='))?);
        let step = number(step, STEP)?;
        if first > last {
            return Err(format!("the range {first}..{last} is reversed; write `{last}..{first}`"));
        }
        if step == 0 {
            return Err("the step of a range must be at least 1".to_owned());
        }
        all.extend((first..=last).step_by(step as usize).take(limits::SWEEP_CELLS as usize + 1));
        if all.len() as u64 > limits::SWEEP_CELLS {
            return Err("the range is past the limit of a million (1,000,000) cells".to_owned());
        }
    }
    Ok(all.into_iter().collect())
}

pub fn factor(text: &str) -> Result<f64, String> {
    let factor = text.trim().parse().ok().filter(|x: &f64| x.is_finite() && *x > 0.0);
    factor.ok_or_else(|| "expected a number above 0, such as 10 or 0.5".to_owned())
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds that is not negative, such as 10 or 0.5".to_owned()),
    }
}

pub fn bytes(text: &str) -> Result<u64, String> {
    let lower = text.to_lowercase();
    let amount = lower.trim_end_matches(char::is_alphabetic);
    let shift = match &lower[amount.len()..] {
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    match (amount.trim().parse::<f64>(), shift) {
        (Ok(amount), Some(shift)) if amount > 0.0 => Ok((amount * 2f64.powi(shift)) as u64),
        _ => Err("expected a size above 0, such as 512M or 8G; a bare number is MiB".to_owned()),
    }
}

pub fn shard(text: &str) -> Result<Shard, String> {
    let parsed = text.split_once('/').and_then(|(index, count)| {
        Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? })
    });
    parsed
        .filter(|shard| (1..=shard.count).contains(&shard.index))
        .ok_or_else(|| "expected I/M with I from 1 to M, such as 2/4".to_owned())
}
