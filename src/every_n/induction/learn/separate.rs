//! Finds the cheapest cube that matches a given state and no sample.
//!
//! Such a cube takes, for each row of the samples, a literal on which the state differs from that
//! row: it is a hitting set. The sets to hit are found as they are needed, by looking for a row that
//! the literals so far still match (an implicit hitting set, after Moreno-Centeno and Karp).

use super::atoms::{Cost, Kind, MOST_ATOMS, PLAIN, Vocabulary};
use super::cube::{Cube, Literal};
use super::table::{Row, Table};
use crate::base::budget::{Budget, Stop, Work};
use itertools::Itertools;

/// The literal that no process is in any of the states that are empty in the given one. It lets a
/// lemma say that some process is in one of many states, and is cut down once it has been chosen.
const VACANT: usize = MOST_ATOMS;
const COST_OF_VACANT: Cost = 6;
/// The set to hit comes from the nearest row in this many blocks that match.
const BLOCKS_COMPARED: usize = 200;
/// After this much work, the cube need no longer be the cheapest.
const WORK_FOR_THE_CHEAPEST: Work = 30_000_000;
const WORK_PER_SET: Work = 20;
const WORK_PER_WORD: Work = 2;

/// What is known of a state, for one choice of copies for the bound names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Target {
    pub values: Row,
    /// The atoms that the cube may use.
    pub usable: Row,
}

impl Target {
    /// Makes the next cube differ from this one, by ruling out its dearest literal.
    pub fn avoid(&mut self, cube: &Cube) {
        if let Some(dearest) = cube.0.last().filter(|_| cube.matches(&self.values)) {
            dearest.atoms.iter().for_each(|&atom| self.usable.remove(atom));
        }
    }
}

/// The cheapest cube for one of the `targets`, if there is one that costs no more than `most`.
pub fn separate(
    targets: &[Target],
    most: Cost,
    table: &Table,
    vocabulary: &Vocabulary,
    budget: &Budget,
) -> Result<Option<Cube>, Stop> {
    let Some(first) = targets.first() else { return Ok(None) };
    let is_vacant =
        |&atom: &usize| vocabulary.atoms[atom].kind == Kind::Occupied && !first.values.has(atom);
    let vacant =
        Literal { atoms: first.usable.members().filter(is_vacant).collect(), value: false };
    let mut costs = vocabulary.atoms.iter().map(|atom| atom.cost).collect_vec();
    costs.resize(VACANT + 1, COST_OF_VACANT);
    let within = |cost| Row::of((0..=VACANT).filter(|&literal| costs[literal] <= cost));
    let shared = Shared {
        table,
        all_vacant: table.matching(std::slice::from_ref(&vacant), 0),
        within: (0..=most).map(within).collect(),
        costs,
    };
    let open = targets.iter().unique().filter(|target| !table.contains(&target.values));
    let mut searches =
        open.map(|target| Search::new(&shared, target, !vacant.atoms.is_empty())).collect_vec();
    let Some((target, chosen)) = cheapest(&mut searches, most, budget)? else { return Ok(None) };
    let literal = |atom| match atom {
        VACANT => vacant.clone(),
        _ => Literal::of(atom, target.values.has(atom)),
    };
    let literals = chosen.into_iter().sorted().map(literal).collect_vec();
    budget.spend(WORK_PER_WORD * (table.filled.len() * literals.len() * 30) as Work)?;
    Ok(Some(widen(literals, table, vocabulary)))
}

/// Raises the cost until one of the searches succeeds.
fn cheapest(
    searches: &mut Vec<Search>,
    most: Cost,
    budget: &Budget,
) -> Result<Option<(Target, Vec<usize>)>, Stop> {
    let mut left = WORK_FOR_THE_CHEAPEST;
    for cost in PLAIN..=most {
        for search in searches.iter_mut() {
            search.allowance = left;
            let is_found = search.extend(search.usable, cost, Vec::new(), 0);
            left = left.saturating_sub(search.work);
            budget.spend(std::mem::take(&mut search.work))?;
            if is_found {
                return Ok(Some((search.target, search.chosen.clone())));
            }
        }
        searches.retain(|search| !search.sets.iter().any(Row::is_empty));
        if left == 0 {
            let mut found = Vec::new();
            for search in searches.iter_mut() {
                found.extend(
                    search.greedy().map(|cost| (cost, search.target, search.chosen.clone())),
                );
                budget.spend(std::mem::take(&mut search.work))?;
            }
            let best = found.into_iter().min_by_key(|x| x.0).filter(|x| x.0 <= most);
            return Ok(best.map(|x| (x.1, x.2)));
        }
    }
    Ok(None)
}

/// Lets the cube match as much as the samples allow: `wait[x]` becomes "x is in one of these states".
fn widen(mut literals: Vec<Literal>, table: &Table, vocabulary: &Vocabulary) -> Cube {
    for nth in 0..literals.len() {
        let Literal { mut atoms, value } = literals.remove(nth);
        let others = table.matching(&literals, 0);
        let is_met = |atom: usize| table.columns[atom].iter().zip(&others).any(|(x, y)| x & y != 0);
        let kind = &vocabulary.atoms[atoms[0]].kind;
        if value && matches!(kind, Kind::Value(_)) {
            let siblings = vocabulary.atoms.iter().positions(|atom| atom.kind == *kind);
            atoms = siblings.filter(|&atom| !is_met(atom)).collect();
        }
        literals.insert(nth, Literal { atoms, value });
        for at in (0..literals[nth].atoms.len()).filter(|_| !value).rev() {
            let atom = literals[nth].atoms.remove(at);
            if literals[nth].atoms.is_empty() || table.has_match(&literals, 0) {
                literals[nth].atoms.insert(at, atom);
            }
        }
    }
    Cube(literals)
}

struct Shared<'a> {
    table: &'a Table,
    /// The column of [`VACANT`].
    all_vacant: Vec<u64>,
    costs: Vec<Cost>,
    /// For each cost, the literals that cost no more.
    within: Vec<Row>,
}

/// The search for one target. A literal is named by its atom, since the target gives the value.
struct Search<'a> {
    shared: &'a Shared<'a>,
    target: Target,
    usable: Row,
    /// For some rows of the samples, the literals that they lack.
    sets: Vec<Row>,
    chosen: Vec<usize>,
    work: Work,
    allowance: Work,
}

impl<'a> Search<'a> {
    fn new(shared: &'a Shared<'a>, target: &Target, has_vacant: bool) -> Self {
        let usable = target.usable.or(&Row::of(has_vacant.then_some(VACANT)));
        let (sets, chosen) = (Vec::new(), Vec::new());
        Self { shared, target: *target, usable, sets, chosen, work: 0, allowance: 0 }
    }

    /// The rows that have a literal are those of this column, flipped by this mask.
    fn column(&self, literal: usize) -> (&'a [u64], u64) {
        match literal {
            VACANT => (&self.shared.all_vacant, 0),
            _ if self.target.values.has(literal) => (&self.shared.table.columns[literal], 0),
            _ => (&self.shared.table.columns[literal], u64::MAX),
        }
    }

    /// If some row has all the chosen literals: those that it lacks, for a row that lacks few.
    fn set_to_hit(&mut self) -> Option<Row> {
        let columns = self.chosen.iter().map(|&literal| self.column(literal)).collect_vec();
        let (filled, mut blocks) = (&self.shared.table.filled, Vec::new());
        let mut block = 0;
        while block < filled.len() && blocks.len() < BLOCKS_COMPARED {
            let mut rows = filled[block];
            for (column, flip) in &columns {
                rows &= column[block] ^ flip;
            }
            if rows != 0 {
                blocks.push((block, rows));
            }
            block += 1;
        }
        self.work += WORK_PER_WORD * (block * (columns.len() + 1)) as Work;
        if blocks.is_empty() {
            return None;
        }
        let mut lacking = Row::default();
        for literal in self.usable.members() {
            let (column, flip) = self.column(literal);
            self.work += 2 * WORK_PER_WORD * (blocks.len() + 2) as Work;
            if blocks.iter().all(|&(block, rows)| rows & (column[block] ^ flip) == 0) {
                lacking.insert(literal);
                continue;
            }
            blocks.retain_mut(|(block, rows)| {
                *rows &= column[*block] ^ flip;
                *rows != 0
            });
        }
        Some(lacking)
    }

    /// Whether some of the `allowed` literals, which together cost at most `left`, complete the cube.
    /// Of the first `known` sets, those in `unhit` are still to hit.
    fn extend(
        &mut self,
        mut allowed: Row,
        left: Cost,
        mut unhit: Vec<usize>,
        known: usize,
    ) -> bool {
        let is_unhit =
            |&set: &usize| !self.chosen.iter().any(|&literal| self.sets[set].has(literal));
        unhit.extend((known..self.sets.len()).filter(is_unhit));
        if unhit.is_empty() {
            let Some(set) = self.set_to_hit() else { return true };
            unhit.push(self.sets.len());
            self.sets.push(set);
        }
        allowed = allowed.and(&self.shared.within[left]);
        let known = self.sets.len();
        for literal in self.branches(&allowed, left, &unhit).members() {
            if self.work > self.allowance {
                break;
            }
            allowed.remove(literal);
            self.chosen.push(literal);
            let rest = unhit.iter().copied().filter(|&set| !self.sets[set].has(literal)).collect();
            self.work += 5 * WORK_PER_SET + 2 * unhit.len() as Work;
            if self.extend(allowed, left - self.shared.costs[literal], rest, known) {
                return true;
            }
            self.chosen.pop();
        }
        false
    }

    /// Literals of which the cube needs one. Sets that share no literal need one each.
    fn branches(&mut self, allowed: &Row, left: Cost, unhit: &[usize]) -> Row {
        let (mut fewest, mut common) = ((u32::MAX, Row::default()), *allowed);
        let (mut covered, mut disjoint) = (Row::default(), 0);
        for &set in unhit {
            let options = self.sets[set].and(allowed);
            self.work += WORK_PER_SET;
            if options.and(&covered).is_empty() {
                (covered, disjoint) = (covered.or(&options), disjoint + 1);
            }
            if options.is_empty() || PLAIN * disjoint > left {
                return Row::default();
            }
            common = common.and(&options);
            if options.len() < fewest.0 {
                fewest = (options.len(), options);
            }
        }
        if left < 2 * PLAIN { common } else { fewest.1 }
    }

    /// Takes the literal that hits the most sets for its cost until no row is left, and then drops
    /// those that are not needed. Returns the cost.
    fn greedy(&mut self) -> Option<Cost> {
        let (costs, mut unhit) = (&self.shared.costs, self.sets.clone());
        loop {
            if unhit.is_empty() {
                let Some(set) = self.set_to_hit() else { break };
                unhit.push(set);
            }
            let hits = |literal: usize| unhit.iter().filter(|set| set.has(literal)).count();
            let options = unhit.iter().min_by_key(|set| set.len())?.members();
            let best = options.min_by_key(|&x| std::cmp::Reverse(60 * hits(x) / costs[x]))?;
            self.work += 5 * WORK_PER_SET * unhit.len() as Work;
            unhit.retain(|set| !set.has(best));
            self.chosen.push(best);
        }
        for at in (0..self.chosen.len()).rev() {
            let literal = self.chosen.remove(at);
            if self.set_to_hit().is_some() {
                self.chosen.insert(at, literal);
            }
        }
        Some(self.chosen.iter().map(|&literal| costs[literal]).sum())
    }
}
