//! From the text of a `.pmc` file to a checked model, with errors that point at the source.

pub mod clock;
pub mod constant;
mod data;
mod definition;
mod domain;
pub mod expr;
mod fairness;
mod formula;
mod hiding;
mod hints;
mod items;
mod lint;
pub mod lone_expression;
mod meaning;
pub mod model;
mod names;
mod otherwise;
pub mod outline;
mod parse;
mod property;
mod queue;
mod reference;
pub mod show;
mod size;
mod step;
mod syntax;
mod template;
mod tree;
mod typing;
mod words;

use crate::base::error::{Error, suggest};
use crate::base::text::FORMULA_HEADING;
use crate::base::{limits, text};
use itertools::Itertools;
use model::{Model, Property};
use sha2::{Digest, Sha256};
use std::path::Path;
use std::sync::Arc;
pub use typing::{Sort, reads_state, varies};

/// The name of the property that `-e` gives. It takes the place of a namesake in the spec.
pub const FORMULA: &str = "formula";

/// A protocol and its properties. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Spec {
    pub(crate) model: Arc<Model>,
    warnings: Arc<[Error]>,
}

impl Spec {
    /// Reads a spec from its text.
    pub fn parse(source: &str) -> Result<Self, Error> {
        Self::from_bytes(source.as_bytes(), "<spec>")
    }

    /// Reads a spec from a file in UTF-8, UTF-16 or Windows-1252.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&text::read_file(path, limits::SPEC_BYTES)?, &path.display().to_string())
    }

    /// Reads a spec from the bytes of a file; errors call that file `origin`.
    pub fn from_bytes(bytes: &[u8], origin: &str) -> Result<Self, Error> {
        if bytes.len() > limits::SPEC_BYTES {
            return Err(Error::new(format!("{origin} is past the limit of 1 MiB for a spec")));
        }
        Self::read(&syntax::Source { origin, text: &text::decode(bytes, origin)? })
    }

    fn read(source: &syntax::Source) -> Result<Self, Error> {
        let (model, mut warnings) = items::read(source)?;
        warnings.extend(lint::warnings(&model, source));
        Ok(Self { warnings: warnings.into(), model: Arc::new(model) })
    }

    /// This spec with one more property, called [`FORMULA`], as `-e` gives it. `formula` is all that
    /// follows the colon of a `property`, and errors point into it.
    pub(crate) fn with_formula(&self, formula: &str) -> Result<Self, Error> {
        if formula.len() > limits::SPEC_BYTES {
            return Err(Error::new("the formula is past the limit of 1 MiB"));
        }
        let formula = formula.replace("\r\n", "\n").replace('\r', "\n");
        let text = &format!("{}{FORMULA_HEADING}{formula}", self.model.file_text());
        let spec = Self::read(&syntax::Source { origin: &self.model.origin, text })?;
        self.model.defined.iter().try_fold(spec, |spec, (name, &value)| spec.define(name, value))
    }

    /// This spec with `value` in place of the constant `name`, as `-D NAME=VALUE` sets it. Later
    /// constants that use `name` follow it. It is an error if the spec has no such constant.
    ///
    /// ```
    /// let spec = promptmc::Spec::parse("const SEATS = 1  process P[n] { initial a  a -> a }")?;
    /// assert!(spec.define("SEATS", 2).is_ok());
    /// assert!(spec.define("CHAIRS", 2).is_err());
    /// # Ok::<(), promptmc::Error>(())
    /// ```
    pub fn define(&self, name: &str, value: i64) -> Result<Self, Error> {
        let name = text::normal_name(name);
        let Some(nth) = self.model.constants.iter().position(|x| x.name == name) else {
            let known = self.model.constants.iter().map(|x| x.name.as_str());
            let help = match name.as_str() {
                "n" => "choose the number of copies with -n".to_owned(),
                _ => suggest(&name, known),
            };
            return Err(Error::new(format!("the spec has no constant `{name}`")).help(help));
        };
        let model = Arc::new(self.model.with_constant(nth, value)?);
        Ok(Self { model, warnings: Arc::clone(&self.warnings) })
    }

    /// The names of the properties, in the order of the file.
    pub fn properties(&self) -> impl Iterator<Item = &str> {
        self.model.properties.iter().map(|property| property.name.as_str())
    }

    /// What looks like a typo: states that are unreachable or have no way out, and names that
    /// hide others.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    pub(crate) fn property(&self, name: &str) -> Result<&Property, Error> {
        let name = text::normal_name(name);
        self.model.properties.iter().find(|property| property.name == name).ok_or_else(|| {
            Error::new(format!("the spec has no property `{name}`"))
                .help(suggest(&name, self.properties()))
        })
    }
}

impl Model {
    /// This model with `value` in place of one of its constants.
    pub fn with_constant(&self, nth: usize, value: i64) -> Result<Self, Error> {
        let mut model = self.clone();
        model.constants[nth].value.kind = expr::ExprKind::Number(value);
        model.defined.insert(self.constants[nth].name.clone(), value);
        model.fix_size()?;
        Ok(model)
    }

    /// The text of the file, without a formula that was [added](Spec::with_formula) to it.
    pub fn file_text(&self) -> &str {
        self.source.split_once(FORMULA_HEADING).map_or(&self.source, |(file, _)| file)
    }

    /// The text of `property`, if it was [added](Spec::with_formula) to the spec.
    pub fn formula_of(&self, property: &Property) -> Option<&str> {
        let (_, formula) = self.source.split_once(FORMULA_HEADING)?;
        (property.name == FORMULA).then_some(formula)
    }

    /// The SHA-256 of the file's text, in hexadecimal. The encoding, the kind of line ending and
    /// white space at the end do not change it.
    pub fn digest(&self) -> String {
        Sha256::digest(self.file_text().trim_end()).iter().map(|x| format!("{x:02x}")).join("")
    }
}

#[cfg(test)]
mod tests;
