//! Resolves a name with its indices to a variable, a state or a value.
//!
//! Indices may nest as deep as the limit allows, even on a small stack. So the functions that do
//! not recurse are `#[inline(never)]`, which keeps the frames of those that do small.

use super::expr::{Access, Expr, ExprKind};
use super::meaning::{Meaning, Mention};
use super::syntax::{Rule, name, span};
use super::tree::SyntaxNode;
use super::typing::{Scope, Sort, numeral, reads_state};
use super::words;
use crate::base::error::{Error, suggest};
use crate::base::text::count;

impl Scope<'_> {
    /// The nearest meaning that takes the written indices and has the expected sort, or else the
    /// one that fits best.
    #[inline(never)]
    fn meaning(&self, mention: &Mention, hint: Option<Sort>) -> Result<Meaning, Error> {
        let misfit = |meaning: &Meaning| {
            let wrong_sort = hint.zip(self.sort_of(meaning)).is_some_and(|(x, y)| x != y);
            (!self.takes_indices(meaning, mention), wrong_sort)
        };
        let meaning = self.meanings(mention).into_iter().min_by_key(misfit);
        let meaning = meaning.ok_or_else(|| self.unknown(mention, hint))?;
        self.note_hidden(&meaning, mention);
        Ok(meaning)
    }

    /// Reads a `place` or an `indexed` node.
    pub fn reference(
        &mut self,
        node: &SyntaxNode,
        hint: Option<Sort>,
    ) -> Result<(ExprKind, Sort), Error> {
        let mention = self.mention(node)?;
        match self.meaning(&mention, hint)? {
            Meaning::Ambiguous => Err(self.ambiguous(&mention)),
            Meaning::Variable(variable) => {
                let access = self.access(variable, &mention, node)?;
                Ok((ExprKind::Read(access), self.names.variables[variable].sort))
            }
            Meaning::State => Ok((self.state(&mention)?, Sort::Truth)),
            Meaning::Token if !self.names.has_token => {
                Err(words::needs_topology(self.names.source, &mention.place))
            }
            Meaning::Token => {
                self.refuse_indices(&mention, 1, "")?;
                let holder = self.process(&mention, 0, mention.indices.first(), true)?;
                Ok((ExprKind::HasToken(Box::new(holder)), Sort::Truth))
            }
            Meaning::Value(kind, sort) => Ok((self.value(kind, &mention)?, sort)),
        }
    }

    /// Reads the left side of `:=`.
    pub fn target(&mut self, node: &SyntaxNode) -> Result<Access, Error> {
        if matches!(node.rule(), Rule::place | Rule::indexed) {
            let mention = self.mention(node)?;
            match &self.meanings(&mention)[..] {
                [] => return Err(self.unknown(&mention, None)),
                [Meaning::Ambiguous, ..] => return Err(self.ambiguous(&mention)),
                [own @ Meaning::Variable(variable), ..] => {
                    self.note_hidden(own, &mention);
                    return self.access(*variable, &mention, node);
                }
                [bound, variable @ (Meaning::Variable(_) | Meaning::Ambiguous), ..] => {
                    let word = name(&mention.word);
                    let error = self.error(
                        &node.span,
                        format!("the bound name `{word}` hides the variable `{word}` here"),
                    );
                    let both = [bound, variable].map(|meaning| self.declaration(meaning, &mention));
                    let help = format!(
                        "a bound name cannot be assigned; give `for {word}` or `{{{word}: …}}` another name"
                    );
                    return Err(self.with_declarations(error, &both).help(help));
                }
                _ => {}
            }
        }
        let message =
            format!("expected a variable before `:=`, found `{}`", self.quote(&node.span));
        let error =
            self.error(&node.span, message).help("only what `var` declares can be assigned");
        Err(self.with_use(error, node))
    }

    #[inline(never)]
    fn value(&mut self, kind: ExprKind, mention: &Mention) -> Result<ExprKind, Error> {
        self.refuse_indices(mention, 0, "is not an array")?;
        match (&kind, &mut self.indices) {
            (ExprKind::Bound(level), Some(indices)) => indices.note_use(*level),
            (ExprKind::Size | ExprKind::Nobody, _) => self.require_copies(&mention.word)?,
            (ExprKind::Me, indices) if !self.names.is_sized(self.owner) => {
                let message =
                    "`self` is the number of a copy, so it stands in a replicated process only";
                let error = self.names.source.error(&mention.word, message);
                let in_property = indices.is_some();
                return Err(if in_property {
                    error.help("name a copy with `forall i.`")
                } else {
                    error
                });
            }
            _ => {}
        }
        Ok(kind)
    }

    fn state(&mut self, mention: &Mention) -> Result<ExprKind, Error> {
        let (template, state) = self.names.state(&mention.place)?;
        let is_sized = self.names.is_sized(Some(template));
        self.refuse_indices(mention, is_sized.into(), "belongs to a single process")?;
        let copy =
            is_sized.then(|| self.process(mention, template, mention.indices.first(), false));
        Ok(ExprKind::InState { template, state, copy: copy.transpose()?.map(Box::new) })
    }

    fn access(
        &mut self,
        variable: usize,
        mention: &Mention,
        node: &SyntaxNode,
    ) -> Result<Access, Error> {
        let signature = &self.names.variables[variable];
        let firsts = &signature.first_indices;
        let owner = signature.owner.filter(|&owner| self.names.is_sized(Some(owner)));
        self.refuse_indices(
            mention,
            firsts.len() + usize::from(owner.is_some()),
            "is not an array",
        )?;
        let Some(before) = mention.indices.len().checked_sub(firsts.len()) else {
            return Err(self.missing_elements(mention, firsts, owner));
        };
        let (copy, elements) = mention.indices.split_at(before);
        let process = owner.map(|owner| self.process(mention, owner, copy.first(), true));
        let mut indices = Vec::from_iter(process.transpose()?);
        for (index, first) in elements.iter().zip(firsts) {
            indices.push(self.index(index)?);
            self.refuse_zero(mention, &indices[indices.len() - 1], *first)?;
        }
        Ok(Access { variable, indices, span: node.place() })
    }

    #[inline(never)]
    fn missing_elements(
        &self,
        mention: &Mention,
        firsts: &[Option<i64>],
        owner: Option<usize>,
    ) -> Error {
        let written = self.quote(&span(&mention.place));
        let needs = if firsts.len() == 1 {
            "an index".to_owned()
        } else {
            format!("{} indices", firsts.len())
        };
        let copy = if owner.is_some() && owner != self.owner { "[j]" } else { "" };
        let example: String =
            firsts.iter().map(|first| format!("[{}]", first.unwrap_or(1))).collect();
        let error =
            self.error(&span(&mention.place), format!("the array `{written}` needs {needs}"));
        error.help(format!("write `{written}{copy}{example}`, for one element"))
    }

    /// Refuses the index 0 where the indices start at a positive `first`.
    #[inline(never)]
    fn refuse_zero(
        &self,
        mention: &Mention,
        index: &Expr,
        first: Option<i64>,
    ) -> Result<(), Error> {
        let Some(first) = first.filter(|&first| first > 0 && numeral(index) == Some(0)) else {
            return Ok(());
        };
        let written = self.quote(&span(&mention.place));
        let message = format!("the indices of `{written}` start at {first}, not at 0");
        Err(self
            .error(&index.span.0, message)
            .help(format!("its first element is `{written}[{first}]`")))
    }

    /// The index that says which process of a sized template is meant. Without one it is the
    /// process itself, if the name `may_be_own`.
    fn process(
        &mut self,
        mention: &Mention,
        template: usize,
        index: Option<&SyntaxNode>,
        may_be_own: bool,
    ) -> Result<Expr, Error> {
        let source = self.names.source;
        let Some(index) = index else {
            return match may_be_own && self.owner == Some(template) {
                true => Ok(Expr::new(ExprKind::Me, span(&mention.place))),
                false => Err(self.missing_copy(mention, template)),
            };
        };
        if index.rule() == Rule::number {
            source.copy_number(&index.head)?;
            if let Some(indices) =
                self.indices.as_mut().filter(|_| self.names.is_main(Some(template)))
            {
                let level = indices.numeral(source, &index.head)?;
                return Ok(Expr { kind: ExprKind::Bound(level), span: index.place() });
            }
        }
        self.index(index)
    }

    fn index(&mut self, index: &SyntaxNode) -> Result<Expr, Error> {
        self.refuse_unknown_index(index)?;
        let expr = self.expect(index, Sort::Number)?;
        self.refuse_varying_index(&expr).map(|()| expr)
    }

    #[inline(never)]
    fn refuse_varying_index(&self, index: &Expr) -> Result<(), Error> {
        let part = self.indices.as_ref().and_then(|_| index.walk().find(|part| reads_state(part)));
        let Some(part) = part else { return Ok(()) };
        let help = format!(
            "write `some {{j: j == {} & …}}`, with `j` as the index",
            self.quote(&index.span.outermost())
        );
        Err(self.dependence(part, "in a property, an index").help(help))
    }

    /// Refuses more than `most` indices. `reason` says why there is none.
    #[inline(never)]
    fn refuse_indices(&self, mention: &Mention, most: usize, reason: &str) -> Result<(), Error> {
        let Some(extra) = mention.indices.get(most) else { return Ok(()) };
        let written = self.quote(&span(&mention.place));
        let message = match most {
            0 => format!("`{written}` {reason} and takes no index"),
            1 => format!("`{written}` takes {}", count(1, "index")),
            _ => format!("`{written}` takes {most} indices"),
        };
        let kept: String =
            mention.indices[..most].iter().map(|x| format!("[{}]", self.quote(&x.span))).collect();
        Err(self.error(&extra.span, message).help(format!("write `{written}{kept}`")))
    }

    #[inline(never)]
    fn missing_copy(&self, mention: &Mention, template: usize) -> Error {
        let written = self.quote(&span(&mention.place));
        let rest: String =
            mention.indices.iter().map(|x| format!("[{}]", self.quote(&x.span))).collect();
        let is_main = self.names.is_main(Some(template));
        let over = if is_main {
            String::new()
        } else {
            format!(" in {}", self.names.templates[template].name)
        };
        let help = match (&self.indices, self.bound.last()) {
            (_, Some(index)) if index.expansion.is_some() && is_main => {
                format!("write `{written}[{}]{rest}`", index.name)
            }
            (Some(_), _) => format!(
                "write `{written}[i]{rest}` under `forall i{over}.`, or `{written}[1]{rest}`"
            ),
            _ if self.names.state(&mention.place).is_ok() => {
                format!("write `some {{{written}}}`, or `{written}[j]` after `for j{over}`")
            }
            _ => format!(
                "write `{written}[j]{rest}`, after `for j{over}` or inside `{{j{over}: …}}`"
            ),
        };
        let message = format!("`{written}` needs an index, to say which copy is meant");
        self.error(&span(&mention.place), message).help(help)
    }

    #[inline(never)]
    fn refuse_unknown_index(&self, index: &SyntaxNode) -> Result<(), Error> {
        let is_name = index.rule() == Rule::place && self.indices.is_some();
        let is_unknown = |x: &Mention| x.qualifier.is_none() && self.meanings(x).is_empty();
        let mention = is_name.then(|| self.mention(index).ok()).flatten().filter(is_unknown);
        let Some(Mention { word, .. }) = mention else { return Ok(()) };
        let written = name(&word);
        let help = match &self.bound[..] {
            [] => format!("start the formula with `forall {written}.`"),
            bound => suggest(&written, bound.iter().map(|x| x.name.as_str())),
        };
        Err(self.names.source.error(&word, format!("unknown index `{written}`")).help(help))
    }
}
