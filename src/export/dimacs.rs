//! DIMACS CNF that is satisfiable exactly if a counterexample has at most a given number of steps.

use super::Instance;
use crate::base::bounds::Depth;
use crate::base::budget::{Budget, Stop};
use crate::encode::lasso::LassoEncoder;
use crate::encode::unroll::Start;
use crate::sat::Clauses;
use std::fmt::Write;
use std::rc::Rc;

pub fn write(instance: Instance, depth: Depth, budget: &Budget) -> Result<Vec<u8>, Stop> {
    let mut encoder = LassoEncoder::new(
        &instance.machine,
        Rc::new(instance.encoding),
        Clauses::default(),
        Start::Initial,
    );
    encoder
        .close_after(depth, instance.bounds, budget)?
        .into_iter()
        .for_each(|assumption| encoder.unroller.add([assumption]));
    let (variables, clauses) = (encoder.unroller.variables(), &encoder.unroller.solver);
    let mut text = format!(
        "c {}\nc satisfiable exactly if a lasso of up to {depth} steps is a counterexample\n",
        instance.title
    );
    _ = writeln!(text, "p cnf {variables} {}", clauses.iter().count());
    for clause in clauses.iter() {
        clause.iter().for_each(|lit| _ = write!(text, "{} ", lit.0));
        text.push_str("0\n");
    }
    Ok(text.into_bytes())
}
