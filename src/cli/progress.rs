//! Progress on standard error. It appears on a terminal only, and only once the work has taken a while.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

const QUIET_AT_FIRST: Duration = Duration::from_millis(300);

pub struct ProgressLine {
    /// The number of cells, for a bar; `None` for a spinner.
    total: Option<u64>,
    /// `None` if there is no terminal to draw on.
    began: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl ProgressLine {
    pub fn new(total: Option<u64>) -> Self {
        Self {
            total,
            began: std::io::stderr().is_terminal().then(Instant::now),
            bar: OnceLock::new(),
        }
    }

    fn bar(&self) -> Option<&ProgressBar> {
        self.began.filter(|began| began.elapsed() >= QUIET_AT_FIRST)?;
        Some(self.bar.get_or_init(|| {
            let template = match self.total {
                Some(_) => "{wide_bar} {human_pos}/{human_len} cells, {elapsed}, about {eta} left",
                None => "{spinner} {elapsed} {wide_msg}",
            };
            let style =
                ProgressStyle::with_template(template).expect("the templates are well formed");
            let bar = ProgressBar::with_draw_target(self.total, ProgressDrawTarget::stderr())
                .with_style(style);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar.with_elapsed(QUIET_AT_FIRST)
        }))
    }

    pub fn say(&self, message: impl FnOnce() -> String) {
        if let Some(bar) = self.bar() {
            bar.set_message(message());
        }
    }

    pub fn advance_to(&self, cells: u64) {
        self.bar().into_iter().for_each(|bar| bar.set_position(cells));
    }

    /// Takes the line off the screen while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }
}
