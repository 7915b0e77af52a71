//! One method for every n, and how far it has come with a question.

use super::counting::Counter;
use super::induction::{self, Findings};
use super::sizes::Sizes;
use super::views::{self, Outcome};
use crate::abstraction::counting::{Setting, scope};
use crate::base::budget::Stop;
use crate::portfolio::EngineChoice;
use crate::portfolio::stats::Activity;
use crate::query::context::{Context, Proof};
use crate::query::question::Request;

const MOST_CAP: usize = 24;
const MOST_COPIES_IN_A_VIEW: usize = 3;

#[derive(Clone, Copy)]
pub enum Method {
    Counting,
    Views,
    Induction,
}

pub struct Proved {
    pub proof: Proof,
    /// "by counting".
    pub basis: String,
}

enum Status {
    /// It does not apply, with the words that say so if they are worth reading.
    Refused(Option<String>),
    Untried,
    Stopped(Stop),
    /// It shows this, which may be spurious.
    Failed(&'static str),
    /// It has done what it can, for this reason if that is no proof.
    Ended(Option<String>),
}

pub struct Prover<'a> {
    method: Method,
    request: &'a Request,
    /// The cap on the counts, or the number of copies in a view.
    precision: usize,
    status: Status,
    /// What induction has shown, which may be less than the property.
    pub findings: Findings,
}

impl<'a> Prover<'a> {
    pub fn new(method: Method, request: &'a Request, cx: &Context) -> Self {
        let (model, property) = (&request.model, &request.property);
        let only_refutes =
            matches!(cx.options.engine, EngineChoice::Bmc | EngineChoice::Simulation);
        let fixes_k = property.formula.is_prompt() && request.k.is_some();
        let refusal = match method {
            Method::Counting => scope::obstacle(model, property).map(|what| {
                Some(format!("the copies cannot be counted, since the spec has {what}"))
            }),
            Method::Views | Method::Induction if only_refutes || fixes_k => Some(None),
            Method::Induction => induction::outside(model, property, request.fairness)
                .map(|why| Some(induction::does_not_apply(&why))),
            Method::Views => views::obstacle(model, property, request.fairness)
                .map(|why| Some(format!("views do not apply, since {why}"))),
        };
        let precision = match method {
            Method::Counting => Setting::LEAST_CAP,
            Method::Views | Method::Induction => views::LEAST_COPIES,
        };
        Self {
            method,
            request,
            precision,
            findings: Findings::default(),
            status: refusal.map_or(Status::Untried, Status::Refused),
        }
    }

    pub fn applies(&self) -> bool {
        !matches!(self.status, Status::Refused(_))
    }

    /// Why it has given no proof.
    pub fn hindrance(&self) -> Option<String> {
        let (name, shows) = match self.method {
            Method::Counting => ("counting the copies".to_owned(), "shows"),
            Method::Views => (format!("views of {} copies", self.precision), "show"),
            Method::Induction => ("induction".to_owned(), "shows"),
        };
        match &self.status {
            Status::Refused(words) | Status::Ended(words) => words.clone(),
            Status::Untried => None,
            Status::Stopped(stop) => Some(format!("{name} did not finish: {stop}")),
            Status::Failed(what) => {
                Some(format!("{name} {shows} {what} that no size searched has"))
            }
        }
    }

    /// A try at the present precision, unless more work would not help there.
    pub fn attempt(&mut self, sizes: &Sizes, cx: &Context) -> Result<Option<Proved>, Stop> {
        if !matches!(self.status, Status::Untried | Status::Stopped(Stop::Work | Stop::Timeout)) {
            return Ok(None);
        }
        let outcome = match self.method {
            Method::Counting => self.count(self.precision, cx),
            Method::Views => self.view(self.precision, sizes, cx),
            Method::Induction => return self.induce(cx),
        };
        self.status = match outcome {
            Ok(Ok(proved)) => return Ok(Some(proved)),
            Ok(Err(what)) => Status::Failed(what),
            Err(stop) => Status::Stopped(stop.unless_bug()?),
        };
        Ok(None)
    }

    /// Raises the precision for as long as the abstraction fails.
    pub fn refine(&mut self, sizes: &Sizes, cx: &Context) -> Result<Option<Proved>, Stop> {
        while let Status::Failed(_) = self.status {
            self.precision += match self.method {
                Method::Counting if self.precision < MOST_CAP => self.precision / 2,
                Method::Views if self.precision < MOST_COPIES_IN_A_VIEW => 1,
                Method::Counting | Method::Views | Method::Induction => break,
            };
            self.status = Status::Untried;
            if let Some(proved) = self.attempt(sizes, cx)? {
                return Ok(Some(proved));
            }
        }
        Ok(None)
    }

    /// It covers every size, and raises its precision by itself.
    fn induce(&mut self, cx: &Context) -> Result<Option<Proved>, Stop> {
        self.findings = induction::prove(self.request, cx)?;
        self.status = Status::Ended(self.findings.hindrance.clone());
        let proof = Proof { engine: induction::ENGINE, ..Proof::default() };
        Ok(self.findings.is_complete.then(|| Proved { proof, basis: induction::BASIS.to_owned() }))
    }

    fn start(&self) -> usize {
        self.request.model.least_size(&self.request.property)
    }

    /// A proof of the property, and that there is no fault; or else which of the two may fail. A size
    /// below that of a view has no views, and must have been decided as it is.
    fn view(
        &self,
        copies: usize,
        sizes: &Sizes,
        cx: &Context,
    ) -> Result<Result<Proved, &'static str>, Stop> {
        let subject = Activity { n: None, method: "views", on: "the protocol" };
        cx.listener.status(&format!("collecting views of {copies} copies"));
        match cx.account(subject, || views::prove(self.request, copies, &cx.budget))? {
            Outcome::Violation => Ok(Err("a violation")),
            Outcome::Overtaking | Outcome::Starvation => Ok(Err("a run")),
            Outcome::Fault => Ok(Err("a fault")),
            Outcome::Proved if (self.start()..copies).all(|n| sizes.is_safe(n)) => {
                let proof = Proof { engine: "views", ..Proof::default() };
                Ok(Ok(Proved { proof, basis: format!("by views of {copies} copies") }))
            }
            Outcome::Proved => Err(Stop::GaveUp(format!("they prove it only for n ≥ {copies}"))),
        }
    }

    /// A proof of the property under the question's bounds, and that there is no fault.
    fn count(&self, cap: usize, cx: &Context) -> Result<Result<Proved, &'static str>, Stop> {
        let counter = Counter { request: self.request, cap, least_n: self.start() };
        let Some(proof) = counter.prove(cx)? else { return Ok(Err("a run")) };
        if self.request.property.formula.is_prompt()
            && let Some(k) = self.request.k
        {
            let needed = proof
                .k_factor
                .zip(self.request.b)
                .map(|(factor, b)| factor.saturating_mul(b.0 + 1));
            if needed.is_none_or(|needed| needed > k.0) {
                return Err(Stop::GaveUp(format!(
                    "it shows that some k works, but not that k = {k} does"
                )));
            }
        }
        let proved = Proved { proof, basis: "by counting".to_owned() };
        Ok(counter.rules_out_faults(cx)?.then_some(proved).ok_or("a run"))
    }
}
