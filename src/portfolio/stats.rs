//! The account that `--stats` prints: what each method did, and why it stopped.

use crate::base::budget::Work;
use crate::base::locks::lock;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Duration;

/// A method, and what it worked on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Activity {
    /// `None` for every n.
    pub n: Option<usize>,
    pub method: &'static str,
    pub on: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct Account {
    pub work: Work,
    /// The length of its turns.
    pub time: Duration,
    /// The most that the whole process occupied when the method stopped.
    pub bytes: u64,
    /// How often it stopped for each reason.
    pub ends: BTreeMap<String, usize>,
}

#[derive(Default)]
pub struct Stats(Mutex<BTreeMap<Activity, Account>>);

impl Stats {
    pub fn record(
        &self,
        subject: Activity,
        (work, time, bytes): (Work, Duration, u64),
        end: String,
    ) {
        let mut accounts = lock(&self.0);
        let account = accounts.entry(subject).or_default();
        account.work += work;
        account.time += time;
        account.bytes = account.bytes.max(bytes);
        *account.ends.entry(end).or_default() += 1;
    }

    /// The accounts since the last call.
    pub fn take(&self) -> BTreeMap<Activity, Account> {
        std::mem::take(&mut lock(&self.0))
    }
}
