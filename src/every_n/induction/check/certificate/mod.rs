//! Writes a proof as an SMT-LIB 2 script without quantifiers, for another solver to confirm.
//!
//! Each lemma is a function of its copies, and only instances of it are asserted. The script has
//! one `check-sat` for each obligation, and each is unsatisfiable.

mod script;

use super::kernel::flat::{Flat, QuantifierId};
use super::kernel::{Implication, Instantiation};
use super::language::{Formula, Term};
use super::problem::{Part, Problem};
use super::proof::{Obligation, Proof};
use super::system::{MOVER, Role, Symbol, line_at};
use crate::spec::model::{Model, Type};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use script::Script;

const HOW_TO_READ: &str = "\
`z3 FILE` and `cvc5 --incremental FILE` print `unsat` once for each obligation.
The lemmas hold initially, each transition keeps them, and they imply the goals.

All values are integers: false is 0, true is 1, a copy is its number, and nobody is 0.
A formula \"for all x, F(x)\" is the function F, which is true outside the range of x.
F.witness0 stands for a counterexample if there is one, so F.all, which is F of its
witnesses, says that F holds for all x. Each assertion is an instance of a formula that
the obligation may assume, or says that F.all implies an instance of F.";

impl Proof {
    /// `show` spells a lemma for the comments.
    pub fn certificate(&self, problem: &Problem, show: &dyn Fn(&Formula) -> String) -> String {
        let mut script = Script::new(&self.theory);
        self.write_claim(&mut script, problem);
        self.write_state(&mut script, problem);
        script.line("");
        for (nth, (lemma, &id)) in (1..).zip(self.lemmas().iter().zip(&self.quantifiers)) {
            script.comment(format!("Lemma {nth}: {}", show(lemma)));
            script.define(id, &format!("lemma{nth}"));
        }
        self.write_facts(&mut script, problem);
        self.write_start(&mut script, problem);
        for transition in 0..problem.system.transitions.len() {
            self.write_transition(&mut script, problem, transition);
        }
        for (obligation, implication, instances) in &self.met {
            if let Obligation::Goal { goal } = obligation {
                script.line("");
                script.comment(format!("Goal: {}.", problem.goals[*goal].name));
                self.write_obligation(&mut script, "goal", implication, instances);
            }
        }
        script.text
    }

    fn write_claim(&self, script: &mut Script, problem: &Problem) {
        let (model, least_n) = (&problem.system.model, self.least_n());
        script.comment(format!(
            "A proof by induction for every n >= {least_n}, about {}",
            model.origin
        ));
        for (name, value) in &model.defined {
            script.comment(format!("with {name} = {value}"));
        }
        script.comment(format!("property {}\n\nIts goals show that", problem.title));
        for &part in problem.parts.iter().filter(|&&part| self.proves(part)) {
            script.comment(match part {
                Part::Safety => "- no reachable state breaks the property;",
                Part::Bound => "- the entries of each other process during a wait are bounded;",
                Part::WaitsEnd => {
                    "- every wait ends, given what this script does not check: with the entries\n  \
                     bounded, only steps that change nothing can be taken for ever;"
                }
                Part::NoFault => "- no reachable state has a fault.",
            });
        }
        script.comment(format!("\n{HOW_TO_READ}"));
        script.line("(set-logic QF_UFLIA)\n(declare-const n Int)");
        script.line(format!("(assert (>= n {least_n}))"));
        script.line(
            "(define-fun within ((low Int) (high Int) (x Int)) Int \
             (ite (and (<= low x) (<= x high)) x low))",
        );
    }

    fn write_state(&self, script: &mut Script, problem: &Problem) {
        script.line("");
        for (id, symbol) in problem.system.symbols.iter().enumerate() {
            script.comment(describe(&problem.system.model, symbol));
            script.declare(id);
        }
    }

    fn write_facts(&self, script: &mut Script, problem: &Problem) {
        let instances = self.met.iter().flat_map(|met| met.2.iter());
        let used: FxHashSet<QuantifierId> = instances.map(|x| x.quantifier).collect();
        let facts = self.theory.facts.iter().filter(|fact| used.contains(&fact.1));
        for (nth, (fact, id)) in (1..).zip(facts) {
            script.comment(format!(
                "Fact {nth}, which is assumed, since n is finite: {}.",
                fact.text
            ));
            let mut functions = Vec::new();
            fact.formula.visit(&mut |term| {
                if let Term::Read(symbol, _) = term {
                    functions.push(*symbol);
                }
            });
            let is_own = |symbol: &usize| *symbol >= problem.system.symbols.len();
            functions.into_iter().filter(is_own).unique().for_each(|symbol| script.declare(symbol));
            script.define(*id, &format!("fact{nth}"));
        }
    }

    fn number_of(&self, lemma: &Formula) -> usize {
        1 + self.lemmas().iter().take_while(|other| *other != lemma).count()
    }

    fn write_start(&self, script: &mut Script, problem: &Problem) {
        script.line("");
        script.comment("The initial states.");
        script.scoped(|script| {
            for &(symbol, id) in &self.theory.initial {
                script.comment(format!("How `{}` starts.", problem.system.symbols[symbol].name));
                script.define(id, &format!("initial{symbol}"));
            }
            for (obligation, implication, instances) in &self.met {
                if let Obligation::Initially { lemma } = obligation {
                    script.comment(format!("Lemma {} holds initially.", self.number_of(lemma)));
                    self.write_obligation(script, "goal", implication, instances);
                }
            }
        });
    }

    fn write_transition(&self, script: &mut Script, problem: &Problem, nth: usize) {
        let (system, step) = (&problem.system, &self.theory.steps[nth]);
        let transition = &system.transitions[nth];
        let (label, line) = (system.label(transition), system.line(transition));
        let template = &system.model.templates[transition.template].name;
        script.line("");
        script.comment(format!("Line {line}: `{label}` of {template}."));
        let kept =
            self.met.iter().filter_map(|(obligation, implication, instances)| match obligation {
                Obligation::Kept { lemma, transition } if *transition == nth => {
                    Some((self.number_of(lemma), implication, instances))
                }
                _ => None,
            });
        let (untouched, touched): (Vec<_>, Vec<_>) = kept.partition(|x| x.1.is_trivial());
        if !untouched.is_empty() {
            let numbers = untouched.iter().map(|x| x.0).join(", ");
            script.comment(format!("It writes nothing that these lemmas read: {numbers}."));
        }
        if touched.is_empty() {
            return;
        }
        script.scoped(|script| {
            for (nth, (name, _)) in transition.parameters.iter().enumerate() {
                let meaning = if *name == MOVER { "the process that moves" } else { "a choice" };
                script.line(format!("(declare-const p{nth} Int) ; {meaning}"));
            }
            script.define(step.is_taken, "taken");
            step.updates.iter().for_each(|(symbol, value)| script.define_next(*symbol, value));
            for (lemma, implication, instances) in touched {
                script.comment(format!("Line {line} keeps lemma {lemma}."));
                self.write_obligation(
                    script,
                    &format!("lemma{lemma}.next"),
                    implication,
                    instances,
                );
            }
        });
    }

    /// `name` is for the conclusion, unless it has one.
    fn write_obligation(
        &self,
        script: &mut Script,
        name: &str,
        implication: &Implication,
        instances: &[Instantiation],
    ) {
        script.scoped(|script| {
            let conclusion = script.define(implication.conclusion, name);
            for id in self.inner_quantifiers(implication, instances) {
                if implication.assumptions.contains(&id) {
                    let name = script.name(id);
                    script.line(format!("(assert {name}.all)"));
                }
            }
            for Instantiation { quantifier, arguments, members } in instances {
                // The rule for witnesses is the definition of `.all`.
                let Some(members) = members else { continue };
                let name = script.name(*quantifier);
                let instance = script.call(&name, members.iter().chain(arguments));
                if implication.assumptions.contains(quantifier) {
                    script.line(format!("(assert {instance})"));
                } else {
                    let all = script.call(&format!("{name}.all"), arguments);
                    script.line(format!("(assert (=> {all} {instance}))"));
                }
            }
            script.line(format!("(assert (not {conclusion}.all))\n(check-sat)"));
        });
    }

    /// The conclusion, and the quantifiers that stand inside the formulas of an obligation. If one of
    /// them is also an assumption, that alone may be of use, without any instance.
    fn inner_quantifiers(
        &self,
        implication: &Implication,
        instances: &[Instantiation],
    ) -> Vec<QuantifierId> {
        let bodies = instances.iter().map(|x| &self.theory.quantifiers.all[x.quantifier].body);
        let updates = implication.step.iter().flat_map(|&step| &self.theory.steps[step].updates);
        let mut open: Vec<&Flat> = bodies.chain(updates.map(|update| &update.1)).collect();
        let mut found = vec![implication.conclusion];
        while let Some(flat) = open.pop() {
            if let Flat::All(id, _) = flat {
                found.push(*id);
            }
            open.extend(flat.operands());
        }
        found.into_iter().sorted().dedup().collect()
    }
}

fn describe(model: &Model, symbol: &Symbol) -> String {
    match symbol.role {
        Role::State(template) => {
            let states = model.templates[template].states.iter().enumerate();
            let legend = states.map(|(nth, name)| format!("{nth} is {name}")).join(", ");
            format!("The state of {}: {legend}.", symbol.name)
        }
        Role::Variable(nth) => {
            let variable = &model.variables[nth];
            let legend = match &variable.values {
                Type::Enumeration(symbols) => {
                    symbols.iter().map(|&x| format!(", {x} is {}", model.symbols[x])).join("")
                }
                _ => String::new(),
            };
            let line = line_at(model, variable.span.0.start);
            format!("Line {line}: the variable {}{legend}.", symbol.name)
        }
        Role::Index(_) => format!("A ghost: any one process, which `{}` names.", symbol.name),
        Role::Waits => "A ghost: the trigger has held, and the response has not yet come.".into(),
        Role::Entries(template) => {
            format!("A ghost: the entries of {} during this wait.", model.templates[template].name)
        }
        Role::Earlier => "A ghost: the first copy left its initial state before the second.".into(),
    }
}
