//! From the text of a `.pmc` file to a checked model, with errors that point at the source.

mod data;
pub mod expr;
mod fairness;
mod formula;
mod habits;
mod items;
mod lint;
pub mod model;
mod names;
mod parse;
mod property;
mod reference;
pub mod show;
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
        let model = items::read(&source)?;
        Ok(Self { warnings: lint::warnings(&model, &source).into(), model: Arc::new(model) })
    }

    /// The names of the properties, in the order of the file.
    pub fn properties(&self) -> impl Iterator<Item = &str> {
        self.model.properties.iter().map(|property| property.name.as_str())
    }

    /// What looks like a typo: states that are unreachable or have no way out.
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
