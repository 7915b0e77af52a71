//! The table of `--stats`.

use crate::portfolio::stats::{Account, Activity};
use itertools::Itertools;
use std::collections::BTreeMap;

/// A line for each method, what it worked on and the size, with the work in millions of units.
pub fn show(title: &str, accounts: &BTreeMap<Activity, Account>) -> String {
    let line = |cells: [&str; 7]| {
        let [n, method, on, work, seconds, mib, ends] = cells;
        format!("{n:>5}  {method:<11} {on:<16}{work:>9}{seconds:>9}{mib:>6}  {ends}")
    };
    let rows = accounts.iter().map(|(subject, account)| {
        let end = |(why, &times): (&String, &usize)| match times {
            1 => why.clone(),
            _ => format!("{why} ({times} times)"),
        };
        line([
            &subject.n.map_or("any".to_owned(), |n| n.to_string()),
            subject.method,
            subject.on,
            &format!("{:.1}M", account.work as f64 / 1e6),
            &format!("{:.3}", account.time.as_secs_f64()),
            &(account.bytes >> 20).to_string(),
            &account.ends.iter().map(end).join("; "),
        ])
    });
    let head = line(["n", "method", "on", "work", "seconds", "MiB", "why it stopped"]);
    [format!("statistics for {title}:"), head].into_iter().chain(rows).join("\n")
}
