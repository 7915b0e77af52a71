//! Errors and warnings, with the place in the source where they have one.

use super::text::FORMULA_HEADING;
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use itertools::Itertools;
use std::fmt;
use std::ops::Range;

/// Bad input or usage: what is wrong, where, and how to mend it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

/// They are boxed, so that an error adds little to each frame of a recursion that may return one.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    message: String,
    help: Option<String>,
    place: Option<Place>,
    /// Other places that have a part in it, each with what it is.
    related: Vec<(Place, String)>,
    fault_steps: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    origin: String,
    line: usize,
    column: usize,
    text: String,
    span: Range<usize>,
}

/// A stretch of one line that an error points at.
pub struct Mark<'a> {
    /// From 1.
    pub line: usize,
    /// Counted from the start of the line.
    pub bytes: Range<usize>,
    pub label: &'a str,
}

impl Place {
    fn new(origin: &str, source: &str, span: Range<usize>) -> Self {
        if let Some(heading) = source.find(FORMULA_HEADING).filter(|&at| at < span.start) {
            let start = heading + FORMULA_HEADING.len();
            let span = span.start.saturating_sub(start)..span.end.saturating_sub(start);
            return Self::new("-e", &source[start..], span);
        }
        let before = &source[..span.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let line_end = source[span.start..].find('\n').map_or(source.len(), |at| span.start + at);
        Self {
            origin: origin.to_owned(),
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            text: source[line_start..line_end].to_owned(),
            span: span.start - line_start..span.end.min(line_end) - line_start,
        }
    }

    fn whole_line(&self) -> (&str, usize) {
        (&self.origin, self.line)
    }

    /// Its line, with a mark for each of `related` that stands on it.
    fn snippet<'a>(&'a self, related: &'a [(Place, String)]) -> Snippet<'a, Annotation<'a>> {
        let here = related.iter().filter(|(other, _)| other.whole_line() == self.whole_line());
        let marks =
            here.map(|(x, label)| AnnotationKind::Context.span(x.span.clone()).label(label));
        Snippet::source(&self.text).path(&self.origin).line_start(self.line).annotations(marks)
    }
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            message,
            help: None,
            place: None,
            related: Vec::new(),
            fault_steps: None,
        }))
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Points at the bytes `span` of `source`, or at as much of them as lies on their first line.
    pub(crate) fn at(mut self, origin: &str, source: &str, span: Range<usize>) -> Self {
        self.0.place = Some(Place::new(origin, source, span));
        self
    }

    /// Points at a further place, once however often it is asked to.
    pub(crate) fn and_at(
        mut self,
        origin: &str,
        source: &str,
        span: Range<usize>,
        label: &str,
    ) -> Self {
        let place = Place::new(origin, source, span);
        if self.0.place.as_ref() != Some(&place) && self.0.related.iter().all(|x| x.0 != place) {
            self.0.related.push((place, label.to_owned()));
        }
        self
    }

    /// For an error in text that was added to the spec: `origin` names that text in place of `-e`.
    pub(crate) fn added_by(mut self, origin: &str) -> Self {
        let related = self.0.related.iter_mut().map(|(place, _)| place);
        for place in self.0.place.iter_mut().chain(related).filter(|place| place.origin == "-e") {
            place.origin = origin.to_owned();
        }
        self
    }

    /// Marks a fault to which a path of this many steps leads.
    pub(crate) fn reached_in(mut self, steps: usize) -> Self {
        self.0.fault_steps = Some(steps);
        self
    }

    /// Whether the spec can reach a faulty state: one in which a step indexes out of range, leaves
    /// a type, or gives a variable two values.
    pub fn is_fault(&self) -> bool {
        self.0.fault_steps.is_some()
    }

    /// For a fault, the number of steps on the path to it that the error shows.
    pub fn fault_steps(&self) -> Option<usize> {
        self.0.fault_steps
    }

    /// The cause, without the source excerpt.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line and column in the spec, both from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(|place| (place.line, place.column))
    }

    /// How to mend it.
    pub(crate) fn advice(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Its own place, whose label is empty, and then the related ones.
    pub(crate) fn marks(&self) -> impl Iterator<Item = Mark<'_>> {
        let own = self.0.place.iter().map(|place| (place, ""));
        let related = self.0.related.iter().map(|(place, label)| (place, label.as_str()));
        own.chain(related).map(|(x, label)| Mark { line: x.line, bytes: x.span.clone(), label })
    }

    pub(crate) fn render(&self, level: Level<'static>, colour: bool) -> String {
        let mut group = Group::with_title(level.primary_title(self.0.message.as_str()));
        if let Some(place) = &self.0.place {
            let mark = AnnotationKind::Primary.span(place.span.clone());
            group = group.element(place.snippet(&self.0.related).annotation(mark));
            let elsewhere = self
                .0
                .related
                .iter()
                .map(|x| &x.0)
                .filter(|x| x.whole_line() != place.whole_line());
            group = group.elements(
                elsewhere.unique_by(|x| x.whole_line()).map(|x| x.snippet(&self.0.related)),
            );
        }
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(help.as_str()));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Level::ERROR, false))
    }
}

impl std::error::Error for Error {}

/// Advice for a name that is not among `known`: the nearest one, or else a list.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 12;
    const COMPARED_CHARS: usize = 64;
    let fold = |text: &str| text.chars().take(COMPARED_CHARS).collect::<String>().to_lowercase();
    let known: Vec<&str> = known.into_iter().collect();
    let wanted = fold(name);
    let nearest = known
        .iter()
        .map(|candidate| (strsim::damerau_levenshtein(&wanted, &fold(candidate)), candidate))
        .min_by_key(|(distance, _)| *distance);
    match nearest {
        None => "there are none".to_owned(),
        Some((0, near)) => format!("did you mean `{near}`? Case matters"),
        Some((distance, near)) if distance <= wanted.chars().count().div_ceil(3) => {
            format!("did you mean `{near}`?")
        }
        Some(_) => {
            let listed: Vec<String> = known.iter().take(LISTED).map(|x| format!("`{x}`")).collect();
            let more = if known.len() > LISTED { ", …" } else { "" };
            format!("the choices are {}{more}", listed.join(", "))
        }
    }
}
