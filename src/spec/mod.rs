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
mod meaning;
pub mod model;
mod names;
mod otherwise;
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
use crate::base::{limits, text};
use model::{Model, Property};
use std::path::Path;
use std::sync::Arc;
pub use typing::reads_state;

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
        let source = syntax::Source { origin, text: &text::decode(bytes, origin)? };
        let (model, mut warnings) = items::read(&source)?;
        warnings.extend(lint::warnings(&model, &source));
        Ok(Self { warnings: warnings.into(), model: Arc::new(model) })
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
        let mut model = Model::clone(&self.model);
        let Some(constant) = model.constants.iter_mut().find(|x| x.name == name) else {
            let known = self.model.constants.iter().map(|x| x.name.as_str());
            let help = match name.as_str() {
                "n" => "choose the number of copies with -n".to_owned(),
                _ => suggest(&name, known),
            };
            return Err(Error::new(format!("the spec has no constant `{name}`")).help(help));
        };
        constant.value.kind = expr::ExprKind::Number(value);
        model.defined.insert(name, value);
        model.fix_size()?;
        Ok(Self { model: Arc::new(model), warnings: Arc::clone(&self.warnings) })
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

#[cfg(test)]
mod tests;
