//! A question at a fixed size as a Promela model, in which Spin finds an acceptance cycle exactly if
//! the property is violated.
//!
//! One Promela process takes the steps of all processes of the spec, and runs a monitor
//! (`monitor.pml`) after each. The monitor guesses the trigger that gets no response in time, and
//! ends each run that breaks b or meets a fault. From that trigger on it passes an accepting state
//! whenever all processes have progressed. So a late prefix counts only if a fair run continues it.

mod expression;
mod names;
mod steps;

use crate::base::budget::{Budget, Stop};
use crate::base::error::Error;
use crate::logic::shape::Response;
use crate::machine::Machine;
use crate::machine::problem::{Measure, Problem};
use crate::query::choices::Choices;
use crate::query::question::Request;
use crate::spec::model::Demand;
use crate::system::claim::Claim;
use crate::system::layout::Slot;
use crate::system::{System, TransitionInstance};
use crate::term::Term;
use itertools::Itertools;
use names::{Names, integer_type};
use std::sync::Arc;

const MONITOR: &str = include_str!("monitor.pml");

/// Of the text for the steps. A C compiler needs minutes for that much.
const MOST_BYTES: usize = 16 << 20;
const MOST_CASES: usize = 500;
/// `pan` holds 1,024 bytes in a state unless it is compiled for more, and needs some for itself.
const MOST_STATE_BYTES: usize = 960;

/// One thing that the property demands, under one choice of its indices. A run picks one at its start.
struct Case {
    claim: Arc<Claim>,
    /// For an invariant, its trigger is the states that break it, and its goal is never met.
    response: Response<Term>,
    is_invariant: bool,
}

fn cannot(what: &str) -> Error {
    Error::new(format!("the Promela export cannot express {what}"))
}

pub struct Model {
    pub text: String,
    /// Whether some state may be faulty, reachable or not.
    pub may_fault: bool,
}

pub fn write(request: &Request, n: usize, budget: &Budget) -> Result<Model, Stop> {
    let system = System::new(&request.model, n, budget)?;
    let cases = cases(request, &system, budget)?;
    let mut names = Names::new(&system);
    let slot = names.add("chosen", "the case, from the list above", cases.len());
    let chosen = Term::slot(slot, cases.len());
    let writer = Writer { request, system: &system, cases, names, chosen };
    writer.check_sizes()?;
    let text = [
        writer.heading(),
        writer.names.declarations(),
        writer.question()?,
        MONITOR.to_owned(),
        writer.process()?,
    ];
    Ok(Model { text: text.join("\n"), may_fault: !system.faulty.is_false() })
}

fn cases(request: &Request, system: &Arc<System>, budget: &Budget) -> Result<Vec<Case>, Stop> {
    let choices = Choices::all(system, request.fairness, &request.property, budget)?;
    let mut cases = Vec::new();
    for nth in 0..choices.len() {
        let claim = Arc::new(choices.claim(nth, budget)?);
        let machine = Machine::of(&claim, budget)?;
        let problem = Problem::about(Arc::clone(&claim), machine, Measure::Ticks);
        let invariant = problem.invariant().map(|trigger| {
            vec![Response {
                at_any_time: true,
                trigger,
                goal: Term::truth(false),
                is_prompt: false,
            }]
        });
        let is_invariant = invariant.is_some();
        let responses = invariant.or_else(|| problem.responses()).ok_or_else(|| {
            let name = &request.property.name;
            cannot(&format!("`{name}`, which is neither an invariant nor a response")).help(
                "it takes `G p`, or responses such as `G (p -> Fp q)` and `G F q` joined with `&`, \
                 where p and q speak of one state; `--format aiger` takes any property",
            )
        })?;
        let case = |response| Case { claim: Arc::clone(&claim), response, is_invariant };
        cases.extend(responses.into_iter().map(case));
        if cases.len() > MOST_CASES {
            return Err(cannot("over 500 choices of indices and responses").into());
        }
    }
    Ok(cases)
}

struct Writer<'a> {
    request: &'a Request,
    system: &'a System,
    /// At least one.
    cases: Vec<Case>,
    names: Names,
    /// The position in `cases` that a run has picked.
    chosen: Term,
}

impl Writer<'_> {
    /// The condition that holds if it does in the chosen case.
    fn by_case(&self, condition: impl Fn(&Case) -> Term) -> Term {
        Term::pick(&self.chosen, self.cases.iter().map(condition).collect())
    }

    fn b(&self) -> i64 {
        self.request.b.map_or(0, |b| b.0.into())
    }

    fn check_sizes(&self) -> Result<(), Error> {
        let mut variables = self.names.variables.iter();
        if let Some(wide) = variables.find(|x| x.high.max(-x.low) > expression::LARGEST) {
            return Err(cannot(&format!("`{}`, whose values take over 32 bits", wide.meaning)));
        }
        // For each process the monitor has three flags and a wait.
        let bytes = self.names.bytes() + self.system.len() * (3 + integer_type(0, self.b()).1);
        if bytes > MOST_STATE_BYTES {
            let what = format!("a state of {bytes} bytes, since Spin holds {MOST_STATE_BYTES}");
            return Err(cannot(&what).help("choose a smaller n"));
        }
        Ok(())
    }

    fn heading(&self) -> String {
        let Request { property, model, .. } = self.request;
        let formula = property.formula.show(&|atom| model.atom_name(&property.indices, atom));
        let clock = property.clock_name(model).map(|name| format!(" clock {name}"));
        let describe = |(nth, case): (usize, &Case)| {
            let named = property.indices.iter().zip(&case.claim.named);
            let named =
                named.map(|(index, &x)| format!(", where {index} is {}", self.system.name(x)));
            let kind = if case.is_invariant { "an invariant" } else { "a response" };
            format!(" *   {nth}: {kind}{}\n", named.format(""))
        };
        format!(
            "/* {}
 *
 *   {formula}{}
 *
 * The property is violated exactly if this finds an error:
 *
 *   spin -a FILE && cc -O2 -o pan pan.c && ./pan -a -m1000000
 *
 * `spin -t FILE` then prints the run. Each run checks one of these cases, which leave out the
 * choices of indices that a symmetry of the spec maps to another:
 *
{} */
",
            super::title(self.request, self.system),
            clock.unwrap_or_default(),
            self.cases.iter().enumerate().map(describe).join("")
        )
    }

    /// The macros through which the monitor sees the question.
    fn question(&self) -> Result<String, Error> {
        let fairness = self.request.fairness;
        let by_case = |x: &dyn Fn(&Case) -> Term| self.names.expression(&self.by_case(x));
        let macros = [
            ("PROCESSES", self.system.len().to_string()),
            ("VARIABLES", self.system.slots.len().to_string()),
            ("B", self.b().to_string()),
            ("WAIT", integer_type(0, self.b()).0.to_owned()),
            ("K", self.request.k.map_or(0, |k| k.0).to_string()),
            ("FAIR", (fairness.demand() != Demand::Never).to_string()),
            ("STRONG", (fairness.demand() == Demand::IfEnabled).to_string()),
            ("BLOCKED_PROGRESSES", fairness.is_weak().to_string()),
            ("INVARIANT", by_case(&|case| Term::truth(case.is_invariant))?),
            ("PROMPT", by_case(&|case| Term::truth(case.response.is_prompt))?),
            ("AT_ANY_TIME", by_case(&|case| Term::truth(case.response.at_any_time))?),
            ("TRIGGER", by_case(&|case| case.response.trigger.clone())?),
            ("GOAL", by_case(&|case| case.response.goal.clone())?),
            ("FAULTY", self.names.expression(&self.system.faulty)?),
        ];
        Ok(macros.iter().map(|(name, text)| format!("#define {name} {text}\n")).join(""))
    }

    fn start(&self) -> Result<Vec<String>, Error> {
        let choice = Slot::new(self.cases.len(), 0..self.cases.len() as _);
        let mut statements =
            steps::start(&[&self.system.slots[..], &[choice]].concat(), &self.names)?;
        // Every fair lasso keeps some b, so without one nobody's wait is bounded.
        for process in self.system.processes().filter(|_| self.request.b.is_some()) {
            let covered = self.by_case(|case| Term::truth(case.claim.covered().contains(&process)));
            statements.push(format!("covered[{process}] = {}", self.names.expression(&covered)?));
        }
        Ok(statements)
    }

    fn process(&self) -> Result<String, Error> {
        let system = self.system;
        let tick = |step: Option<TransitionInstance>| {
            self.by_case(|Case { claim, .. }| {
                Term::truth(
                    step.map_or(claim.ticks.every_step, |x| claim.ticks.instance(system, x)),
                )
            })
        };
        let steps = steps::options(&self.cases[0].claim, &self.names, tick)?;
        let mut blocked = String::new();
        for process in system.processes() {
            let (name, is_blocked) = (system.name(process), !&system.enabled[process]);
            let is_blocked = self.names.expression(&is_blocked)?;
            blocked += &format!("         blocked[{process}] = {is_blocked};  /* {name} */\n");
        }
        let start = self.start()?.join(";\n            ");
        Ok(format!(
            r#"active proctype protocol() {{
end_of_run:
  do
  :: atomic {{
       if
       :: phase == STARTING ->
            {start}
{steps}       fi;
       d_step {{
         if
         :: phase == STARTING -> phase = WATCHING; going = true
         :: else -> count_step()
         fi;
{blocked}         going = going && !FAULTY && !(phase == WAITING && GOAL);
         check_state()
       }}
     }}
  :: d_step {{ going && phase == WATCHING && TRIGGER && !GOAL ->
       printf("trigger\n"); phase = (INVARIANT -> BROKEN : WAITING) }}
  :: d_step {{ STRONG && phase >= WAITING && blocked[awaited] && !retired[awaited] ->
       retired[awaited] = true }}
  :: going && round_over ->
accept_round: round_over = false
  od
}}
"#
        ))
    }
}
