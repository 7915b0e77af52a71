//! The command `export`: checks which flags go together, and writes the file for another tool.

use super::args::{ExportArgs, ExportFormat};
use super::exit::Exit;
use super::output::Output;
use super::{files, terminal};
use crate::base::bounds::Depth;
use crate::base::budget::{Budget, Cancel, Stop, default_max_bytes};
use crate::base::error::Error;
use crate::encode::Counters;
use crate::export::aiger::{self, Goal, Syntax};
use crate::export::{FAULTS_LEFT_OUT, Instance, dimacs, dot, promela};
use crate::spec::Spec;
use std::io::IsTerminal;
use std::path::Path;

pub fn run(args: &ExportArgs) -> Exit {
    let spec = files::load_defined(&args.subject.spec)?;
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let output = Output::prepare(path, &[])?.unused()?;
    if (args.safety || args.prefix) && args.format != ExportFormat::Aiger {
        return Err(Error::new("--safety and --prefix are for --format aiger").into());
    }
    if args.depth.is_some() != (args.format == ExportFormat::Dimacs) {
        return Err(
            Error::new("--format dimacs needs --depth D, and no other format takes it").into()
        );
    }
    if args.format == ExportFormat::Aiger && output.is_stdout() && std::io::stdout().is_terminal() {
        return Err(Error::new("AIGER is binary, and standard output is a terminal")
            .help("add --output FILE.aig")
            .into());
    }
    let bytes = if args.format == ExportFormat::Dot {
        dot::write(&spec.model)
    } else {
        instance(
            &spec,
            args,
            if output.ends_with(".aag") { Syntax::Ascii } else { Syntax::Binary },
        )?
    };
    output.write(|out| out.write_all(&bytes))?;
    Ok(0)
}

fn instance(spec: &Spec, args: &ExportArgs, syntax: Syntax) -> Result<Vec<u8>, Error> {
    let [property] = &files::chosen_properties(spec, &args.subject.properties)?[..] else {
        return Err(Error::new("an instance has one property").help("choose it with -p NAME"));
    };
    let property = &property.name;
    let request = args.bounds.question(property, args.subject.fairness).pose(spec)?;
    let n = request.n.ok_or_else(|| Error::new("an instance has one size").help("add -n N"))?;
    if request.k.is_none() && request.property.formula.is_prompt() {
        return Err(Error::new(format!("`{property}` has Fp, so an instance needs its bound"))
            .help("add -k K"));
    }
    let budget = Budget::new(Cancel::default(), default_max_bytes());
    let note_faults = |may_fault: bool| {
        if may_fault {
            terminal::note(&format!("note: {FAULTS_LEFT_OUT}; `promptmc check` does"));
        }
    };
    if args.format == ExportFormat::Promela {
        let model = promela::write(&request, n, &budget).map_err(refusal)?;
        note_faults(model.may_fault);
        return Ok(model.text.into_bytes());
    }
    let goal = if args.safety {
        Goal::Safety
    } else if args.prefix {
        Goal::Prefix
    } else {
        Goal::Justice
    };
    let counters = if args.depth.is_some() { Counters::Windows } else { Counters::Latched };
    let instance = Instance::new(&request, n, counters, &budget).map_err(refusal)?;
    note_faults(instance.may_fault);
    match args.depth {
        Some(depth) => dimacs::write(instance, Depth(depth as usize), &budget).map_err(refusal),
        None => Ok(aiger::write(instance, goal, syntax)),
    }
}

fn refusal(stop: Stop) -> Error {
    match stop {
        Stop::Refused(error) => error,
        Stop::Memory => Error::new("the instance is too large to fit in memory"),
        _ => Error::new(stop.to_string()),
    }
}
