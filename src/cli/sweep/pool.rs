//! Runs the walks of a sweep on threads, and sends each line as soon as it is known.
//!
//! All threads share one memory limit, so a line may run into it because of what other walks hold.
//! Such a walk is put off, and goes on alone once the others are done.

use super::agenda::{Agenda, Pass};
use crate::base::budget::Stop;
use crate::query::answer::Verdict;
use crate::query::context::Context;
use crate::query::law::ProvedLaw;
use crate::query::sweep::{Line, Walk};
use crate::report::sweep::axes::Axes;
use itertools::Itertools;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

pub enum News {
    Line(Batch),
    /// The law in b of a walk. An error is an internal one.
    Law(usize, Result<ProvedLaw, Stop>),
}

/// What was found for the wanted cells of one line.
pub struct Batch {
    pub walk: usize,
    pub line: usize,
    pub found: Line,
    /// The time for one cell. The cells of a line are decided together, and share its time evenly.
    pub seconds: f64,
    /// Whether the sweep was cancelled meanwhile, so that an unknown cell did not get its full time.
    pub interrupted: bool,
}

pub struct Pool<'a> {
    pub axes: &'a Axes,
    pub agenda: Agenda,
    /// Whether the output has a place for laws, so that a walk whose cells are all decided needs one too.
    pub shows_laws: bool,
    pub timeout: Option<Duration>,
    pub cx: Context<'a>,
}

/// The law of a walk, and its lines that belong to one pass, from `first_line` on.
#[derive(Clone, Copy)]
struct Task {
    walk: usize,
    pass: Option<Pass>,
    first_line: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Company {
    Alone,
    WithOthers,
}

impl Pool<'_> {
    pub fn run(&self, jobs: usize, results: &Sender<News>) {
        for pass in Pass::ALL {
            let walks = self.agenda.passes.iter().positions(|lines| lines.contains(&Some(pass)));
            let tasks =
                walks.map(|walk| Task { walk, pass: Some(pass), first_line: 0 }).collect_vec();
            self.run_tasks(&tasks, jobs.min(tasks.len()), results);
        }
        let is_decided = |&walk: &usize| self.agenda.lines(walk).iter().all(Option::is_none);
        let decided = (0..self.axes.walks.len()).filter(|walk| self.shows_laws && is_decided(walk));
        let tasks = decided.map(|walk| Task { walk, pass: None, first_line: 0 }).collect_vec();
        self.run_tasks(&tasks, jobs.min(tasks.len()), results);
    }

    fn run_tasks(&self, tasks: &[Task], jobs: usize, results: &Sender<News>) {
        let next_task = AtomicUsize::new(0);
        let company = if jobs > 1 { Company::WithOthers } else { Company::Alone };
        let work = || {
            let taken = std::iter::from_fn(|| tasks.get(next_task.fetch_add(1, Relaxed)));
            let taken = taken.take_while(|_| !self.is_cancelled());
            taken.filter_map(|&task| self.walk(task, company, results)).collect_vec()
        };
        let put_off = std::thread::scope(|scope| {
            // If the system refuses a thread, the others take on its walks.
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let (threads, mut put_off) = ((1..jobs).filter_map(spawn).collect_vec(), work());
            for thread in threads {
                put_off.extend(thread.join().unwrap_or_else(|x| std::panic::resume_unwind(x)));
            }
            put_off
        });
        for task in put_off.into_iter().sorted_by_key(|task| task.walk) {
            self.walk(task, Company::Alone, results);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cx.options.cancel.is_cancelled()
    }

    /// Gives what is left of the task, if it was put off.
    fn walk(&self, task: Task, company: Company, results: &Sender<News>) -> Option<Task> {
        let (axes, point) = (self.axes, &self.axes.walks[task.walk]);
        let request = axes.request(point);
        let mut walk = Walk::new(&request, point.n, self.timeout);
        if axes.may_have_law(point)
            && let Some(law) =
                walk.seek_law(axes.bs[axes.bs.len() - 1], axes.ks.is_some(), &self.cx).transpose()
        {
            _ = results.send(News::Law(task.walk, law));
        }
        let passes = task.pass.map_or(&[][..], |_| self.agenda.lines(task.walk));
        let lines = (task.first_line..passes.len()).filter(|&line| passes[line] == task.pass);
        for line in lines.take_while(|_| !self.is_cancelled()) {
            let wanted = axes.line(task.walk, line).filter(|&cell| self.agenda.wanted[cell]);
            let cells = wanted.map(|cell| axes.k(cell)).collect_vec();
            let (began, overruns) = (Instant::now(), self.cx.budget.overruns());
            let ks: Option<Vec<_>> = cells.iter().copied().collect();
            let found = walk.line(axes.bs[line], ks.as_deref(), &self.cx);
            if company == Company::WithOthers
                && found.refusal.is_none()
                && self.cx.budget.overruns() > overruns
                && cells.iter().any(|&k| found.verdict(k) == Verdict::Unknown)
            {
                return Some(Task { first_line: line, ..task });
            }
            let seconds = (began.elapsed().as_micros() / cells.len() as u128) as f64 / 1e6;
            // A spec that is at fault ends all walks.
            if found.refusal.is_some() {
                self.cx.options.cancel.cancel();
            }
            let interrupted = self.is_cancelled();
            let batch = Batch { walk: task.walk, line, found, seconds, interrupted };
            _ = results.send(News::Line(batch));
        }
        None
    }
}
