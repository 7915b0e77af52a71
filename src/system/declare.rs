//! The slots of a variable, and the limits on them.

use super::layout::{Cells, Dimension, Layout, Slot};
use crate::base::error::Error;
use crate::base::limits;
use crate::spec::constant::Values;
use crate::spec::model::{Type, Variable};
use crate::term::Value;
use itertools::Itertools;

fn refuse(variable: &Variable, values: &Values, why: String) -> Error {
    values.model.error(&variable.span, values.model.at_size(values.n, why))
}

/// The least and the greatest number in the type of a variable, or of its items.
fn ends(variable: &Variable, values: &Values) -> Result<(i64, i64), Error> {
    let (low, high) = match variable.values.item() {
        Type::Bool | Type::Queue(..) => (0, 1),
        Type::Copy => (0, values.n as i64),
        Type::Range(interval) => values.interval(interval)?,
        Type::Enumeration(symbols) => {
            symbols.iter().map(|&symbol| symbol as i64).minmax().into_option().unwrap_or((1, 0))
        }
    };
    let why = match high - low {
        ..0 => format!("is {low}..{high}, which is empty"),
        more if more >= limits::TYPE_VALUES as i64 => {
            "is past the limit of 65,536 values".to_owned()
        }
        _ => return Ok((low, high)),
    };
    Err(refuse(variable, values, format!("the type of `{}` {why}", variable.name)))
}

fn room(variable: &Variable, values: &Values) -> Result<Option<usize>, Error> {
    let Some(written) = variable.values.room() else { return Ok(None) };
    let room = values.of(written, 0)?;
    let why = match usize::try_from(room) {
        Ok(room) if room <= limits::QUEUE_ROOM => return Ok(Some(room)),
        Ok(_) => "past the limit of 1,000 items",
        Err(_) => "negative",
    };
    Err(values
        .error((written, format!("the room of `{}` is {room}, which is {why}", variable.name))))
}

impl Layout {
    fn next_cells(
        &self,
        variable: &Variable,
        width: usize,
        values: &Values,
    ) -> Result<Cells, Error> {
        let owner = variable.owner.filter(|&owner| self.model.templates[owner].size.is_some());
        let of_process = owner.map(|owner| Ok((1, self.members(owner).len() as i64)));
        let of_array = variable.indices.iter().map(|interval| values.interval(interval));
        let ranges: Vec<(i64, i64)> = of_process.into_iter().chain(of_array).try_collect()?;
        let (mut dimensions, mut stride) = (Vec::new(), width);
        for (first, last) in ranges.into_iter().rev() {
            let len = usize::try_from((last - first + 1).max(0)).unwrap_or(usize::MAX);
            dimensions.insert(0, Dimension { first, len, stride });
            stride = stride.saturating_mul(len);
        }
        if self.variables().len().saturating_add(stride) > limits::VARIABLES {
            let why = format!(
                "`{}` takes the instance past the limit of 100,000 variables",
                variable.name
            );
            let error = refuse(variable, values, why);
            return Err(if width > 1 {
                error.help("a queue counts as its room and one more")
            } else {
                error
            });
        }
        Ok(Cells { slots: self.slots.len()..self.slots.len() + stride, dimensions, width })
    }

    /// Adds the slots of the model's next variable.
    pub(super) fn declare(&mut self, variable: &Variable, values: &Values) -> Result<(), Error> {
        let room = room(variable, values)?;
        let cells = self.next_cells(variable, room.unwrap_or(0) + 1, values)?;
        let (low, high) = ends(variable, values)?;
        let allowed = |number: &i64| match &variable.values {
            Type::Enumeration(symbols) => symbols.contains(&(*number as usize)),
            _ => (low..=high).contains(number),
        };
        let slot = |starts: &mut dyn Iterator<Item = i64>| Slot {
            low,
            is_pointer: matches!(variable.values.item(), Type::Copy),
            ..Slot::new((high - low + 1) as usize, starts.map(|number| (number - low) as Value))
        };
        let alike = match (room, &variable.initial) {
            (Some(room), _) => {
                let items = std::iter::repeat_n(slot(&mut std::iter::once(low)), room);
                std::iter::once(Slot::new(room + 1, [0])).chain(items).collect()
            }
            (None, None) => vec![slot(&mut (low..=high).filter(allowed))],
            (None, Some(_)) => Vec::new(),
        };
        for cell in cells.slots.clone().step_by(cells.width) {
            let Some(initial) = &variable.initial else {
                self.slots.extend_from_slice(&alike);
                continue;
            };
            let number = values.of(initial, cells.indices(cell).next().unwrap_or(0))?;
            if !allowed(&number) {
                let why = format!(
                    "`{}` starts as {number}, outside its type {low}..{high}",
                    variable.name
                );
                return Err(values.error((initial, why)));
            }
            self.slots.push(slot(&mut std::iter::once(number)));
        }
        self.cells.push(cells);
        Ok(())
    }
}
