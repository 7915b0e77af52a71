//! Numbers the distinct values of a type that has few of them in any one search.

use rustc_hash::FxHashMap;
use std::borrow::Borrow;
use std::hash::Hash;

#[derive(Clone)]
pub struct Catalogue<T> {
    items: Vec<T>,
    ids: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Catalogue<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), ids: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn get(&self, id: u32) -> &T {
        &self.items[id as usize]
    }

    pub fn all(&self) -> &[T] {
        &self.items
    }

    #[inline]
    pub fn id<Q>(&mut self, item: &Q) -> u32
    where
        Q: Eq + Hash + ToOwned<Owned = T> + ?Sized,
        T: Borrow<Q>,
    {
        self.ids.get(item).copied().unwrap_or_else(|| {
            self.ids.insert(item.to_owned(), self.items.len() as u32);
            self.items.push(item.to_owned());
            self.items.len() as u32 - 1
        })
    }
}
