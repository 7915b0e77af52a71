//! Writes out each use of a `def`, by hygienic macro expansion on the tree. Whatever reads the tree
//! afterwards sees what it would see had the spec been written out by hand.
//!
//! Each use is one [expansion](Node::expansion), and an argument stays in that of its caller. So no
//! bound name of a `def` captures one of an argument, and none of a caller captures one of the `def`.

use super::data::duplicate;
use super::domain::{Binding, binder};
use super::names::Names;
use super::syntax::{Pair, Rule, Source, child, children, name, span};
use super::tree::{self, SyntaxNode};
use super::typing::Scope;
use crate::base::error::Error;
use crate::base::limits::{EXPANDED_PARTS, FORMULA_DEPTH};
use crate::base::text::count;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::ops::Range;

struct Definition<'a> {
    word: Pair<'a>,
    owner: Option<usize>,
    parameters: Vec<Pair<'a>>,
    body: SyntaxNode<'a>,
}

/// All `def`s of a spec.
#[derive(Default)]
pub struct Definitions<'a> {
    /// In the order of the file.
    all: Vec<Definition<'a>>,
    by_name: FxHashMap<String, Vec<usize>>,
    /// How many nodes expansion has added to the spec so far.
    added: Cell<usize>,
}

impl Definitions<'_> {
    fn called(&self, name: &str) -> &[usize] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    fn of(&self, owner: Option<usize>, name: &str) -> Option<usize> {
        self.called(name).iter().copied().find(|&nth| self.all[nth].owner == owner)
    }

    pub fn has(&self, owner: Option<usize>, name: &str) -> bool {
        self.of(owner, name).is_some()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str).sorted()
    }

    /// How a `def` of this name is used, such as `ahead(x)`.
    pub fn usage(&self, name: &str) -> Option<String> {
        let parameters = &self.all[*self.called(name).first()?].parameters;
        Some(match parameters.is_empty() {
            true => name.to_owned(),
            false => format!("{name}({})", parameters.iter().map(Pair::as_str).join(", ")),
        })
    }

    /// Counts `parts` nodes that the expansion of the text at `at` adds, and refuses the spec once
    /// they pass the limit.
    pub fn charge(&self, source: &Source, parts: usize, at: &Range<usize>) -> Result<(), Error> {
        self.added.set(self.added.get() + parts);
        if self.added.get() <= EXPANDED_PARTS {
            return Ok(());
        }
        let error =
            source.error_in(at.clone(), "written out, this is past the limit of 500,000 parts");
        Err(error.help("the limit is on all that `def`, `else` and lists of sources add to a spec"))
    }
}

/// Definitions are declared in the order of the file, and after the variables.
pub fn declare<'a>(
    names: &mut Names<'a>,
    owner: Option<usize>,
    item: &Pair<'a>,
) -> Result<(), Error> {
    let (source, word) = (names.source, child(item, Rule::name));
    let own = name(&word);
    if names.definitions.has(owner, &own) || names.variable_of(owner, &own).is_some() {
        return Err(duplicate(source, &word));
    }
    let parameters =
        children(item, Rule::parameters).flat_map(|x| children(&x, Rule::name)).collect_vec();
    if let Some(again) = parameters.iter().duplicates_by(|x| name(x)).next() {
        return Err(duplicate(source, again));
    }
    let body = tree::read(source, &child(item, Rule::expression))?;
    let Definitions { all, by_name, .. } = &mut names.definitions;
    by_name.entry(own).or_default().push(all.len());
    all.push(Definition { word, owner, parameters, body });
    Ok(())
}

/// Refuses what is wrong in a `def` whoever uses it, and even if nobody does: an unknown name, or a
/// `def` that does not stand above it.
pub fn check_names(names: &Names) -> Result<(), Error> {
    fn check(scope: &mut Scope, frame: &Frame, node: &SyntaxNode) -> Result<(), Error> {
        let binds = matches!(node.rule(), Rule::over | Rule::over_in);
        let word = matches!(node.rule(), Rule::place).then(|| plain_name(&node.head));
        let is_bound = scope.bound.iter().any(|x| Some(&x.name) == word.as_ref());
        if !is_bound && scope.definition(frame, node)?.is_none() {
            scope.require_known(node)?;
        }
        if binds {
            scope.bound.push(Binding::new(&binder(node), 0));
        }
        for operand in &node.operands[usize::from(names_a_template(node))..] {
            check(scope, frame, operand)?;
        }
        if binds {
            scope.bound.pop();
        }
        Ok(())
    }
    for (nth, definition) in names.definitions.all.iter().enumerate() {
        let mut scope = Scope::new(names, definition.owner);
        scope.bound = definition.parameters.iter().map(|x| Binding::new(x, 0)).collect();
        let frame = Frame { inside: Some(nth), owner: definition.owner, ..Frame::default() };
        check(&mut scope, &frame, &definition.body)?;
    }
    Ok(())
}

/// Whether the first operand is the `R` of `{j in R: …}`, and no expression.
fn names_a_template(node: &SyntaxNode) -> bool {
    node.rule() == Rule::over_in && node.operands.len() == 2
}

/// The context in which a tree is expanded: the expression as it is written, or one use of a `def`.
#[derive(Default)]
struct Frame<'a> {
    /// The `def` whose body is being expanded.
    inside: Option<usize>,
    owner: Option<usize>,
    expansion: usize,
    used_at: Option<Range<usize>>,
    arguments: FxHashMap<String, SyntaxNode<'a>>,
    bound: Vec<String>,
}

impl<'a> Scope<'a> {
    /// The tree of a row, with each `def` written out.
    pub fn tree<'p>(&self, row: &Pair<'p>) -> Result<SyntaxNode<'p>, Error>
    where
        'a: 'p,
    {
        let node = tree::read(self.names.source, row)?;
        if self.names.definitions.all.is_empty() {
            return Ok(node);
        }
        let seen = self.bound.iter().filter(|x| x.expansion.is_some());
        let bound = seen.map(|x| x.name.clone()).collect();
        self.expand(&mut Frame { owner: self.owner, bound, ..Frame::default() }, &node, 0)
    }

    fn expand<'p>(
        &self,
        frame: &mut Frame<'p>,
        node: &SyntaxNode<'p>,
        depth: usize,
    ) -> Result<SyntaxNode<'p>, Error>
    where
        'a: 'p,
    {
        let (source, definitions) = (self.names.source, &self.names.definitions);
        let used_at = frame.used_at.clone();
        let too_deep = || source.with_use(tree::too_deep(source, &node.head), &used_at);
        if depth > 2 * FORMULA_DEPTH {
            return Err(too_deep());
        }
        let word = (node.rule() == Rule::place).then(|| plain_name(&node.head));
        let is_bound = word.as_ref().is_some_and(|word| frame.bound.contains(word));
        let argument = word.and_then(|word| frame.arguments.get(&word)).filter(|_| !is_bound);
        if let Some(at) = &used_at {
            definitions.charge(source, argument.map_or(1, SyntaxNode::size), at)?;
        }
        if let Some(argument) = argument {
            return Ok(argument.clone());
        }
        let mut operands = Vec::new();
        for (nth, operand) in node.operands.iter().enumerate() {
            let is_body =
                matches!(node.rule(), Rule::over | Rule::over_in) && nth + 1 == node.operands.len();
            if is_body {
                frame.bound.push(name(&binder(node)));
            }
            operands.push(match nth == 0 && names_a_template(node) {
                true => operand.clone(),
                false => self.expand(frame, operand, depth + 1)?,
            });
            if is_body {
                frame.bound.pop();
            }
        }
        let found = if is_bound { Ok(None) } else { self.definition(frame, node) };
        let Some(nth) = found.map_err(|error| source.with_use(error, &used_at))? else {
            let mut copy = node.over(operands).ok_or_else(too_deep)?;
            (copy.expansion, copy.used_at) = (frame.expansion, used_at);
            return Ok(copy);
        };
        let Definition { owner, parameters, body, .. } = &definitions.all[nth];
        let mut inner = Frame {
            inside: Some(nth),
            owner: *owner,
            expansion: definitions.added.get() + 1,
            used_at: used_at.or(Some(node.span.clone())),
            arguments: parameters.iter().map(name).zip(operands).collect(),
            bound: Vec::new(),
        };
        self.expand(&mut inner, body, depth + 1)
    }

    /// The `def` that a name or a call refers to: that of the same template, else the top-level
    /// one, else the only one of that name. A variable declared at the same level or nearer wins
    /// over it.
    fn definition(&self, frame: &Frame, node: &SyntaxNode) -> Result<Option<usize>, Error> {
        let (names, definitions) = (self.names, &self.names.definitions);
        let place = match node.rule() {
            Rule::place => node.head.clone(),
            Rule::call | Rule::indexed => child(&node.head, Rule::place),
            _ => return Ok(None),
        };
        let (qualifier, word) = names.split(&place)?;
        let written = name(&word);
        if node.rule() == Rule::indexed {
            let is_parameter = frame.inside.is_some_and(|nth| {
                definitions.all[nth].parameters.iter().any(|x| name(x) == plain_name(&place))
            });
            return match is_parameter && !self.is_known(node) {
                true => Err(names
                    .source
                    .error(&word, format!("the parameter `{written}` takes no index"))
                    .help("pass the element itself, or its index")),
                false => Ok(None),
            };
        }
        let is_bare = node.rule() == Rule::place;
        let is_variable = |owner| is_bare && names.variable_of(owner, &written).is_some();
        let is_shared = is_variable(None) || (is_bare && names.constants.contains_key(&written));
        let nth = match (qualifier, definitions.called(&written)) {
            (_, []) => None,
            (Some(_), _) => definitions.of(qualifier, &written),
            _ if frame.owner.is_some() && definitions.has(frame.owner, &written) => {
                definitions.of(frame.owner, &written)
            }
            _ if is_variable(self.owner) || is_shared => None,
            _ if definitions.has(None, &written) => definitions.of(None, &written),
            _ if is_bare && self.is_known(node) => None,
            (_, [only]) => Some(*only),
            (_, several) => {
                let owners = several.iter().filter_map(|&nth| definitions.all[nth].owner);
                return Err(names.ambiguous("definition", &word, owners));
            }
        };
        let Some(nth) = nth else { return Ok(None) };
        let definition = &definitions.all[nth];
        if is_bare && !definition.parameters.is_empty() && self.is_known(node) {
            return Ok(None);
        }
        if let Some(inside) = frame.inside.filter(|&inside| nth >= inside) {
            let is = if nth == inside { "defined by itself" } else { "not defined yet" };
            let error = names.source.error(&word, format!("`{written}` is {is}"));
            return Err(error.help("a `def` may use those above it, so none is recursive"));
        }
        self.require_arguments(node, definition.parameters.len())?;
        names.note_use(&word, Some(&span(&definition.word)));
        if is_bare {
            self.note_hidden_by_definition(node, span(&definition.word));
        }
        Ok(Some(nth))
    }

    /// Refuses a call that has another number of arguments.
    pub fn require_arguments(&self, node: &SyntaxNode, wanted: usize) -> Result<(), Error> {
        if node.operands.len() == wanted {
            return Ok(());
        }
        let place = children(&node.head, Rule::place).next().unwrap_or_else(|| node.head.clone());
        let (written, given) = (plain_name(&place), node.operands.len());
        let error = self.error(
            &node.span,
            format!("`{written}` takes {}, not {given}", count(wanted, "argument")),
        );
        let usage = self.names.definitions.usage(&written).unwrap_or_else(|| match wanted {
            1 => format!("{written}(…)"),
            _ => format!("{written}(q, v)"),
        });
        Err(error.help(format!("write `{usage}`")))
    }
}

/// A `place` as one word, with its qualifier if it has one.
fn plain_name(place: &Pair) -> String {
    children(place, Rule::name).map(|word| name(&word)).join(".")
}
