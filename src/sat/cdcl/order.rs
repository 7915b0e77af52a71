//! Which variable to decide next: the one that was in a conflict last (Ryan's move to front, as in
//! Biere and Fröhlich, SAT 2015). Unlike a heap, this costs next to nothing in a call without conflicts.

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    earlier: u32,
    later: u32,
    stamp: u64,
}

/// The variables in a doubly linked list, ordered by their last conflict.
pub struct Order {
    links: Vec<Link>,
    latest: u32,
    /// Each later variable has a value.
    cursor: u32,
    stamps: u64,
}

impl Order {
    pub fn new() -> Self {
        Self { links: Vec::new(), latest: NONE, cursor: NONE, stamps: 0 }
    }

    pub fn add_variable(&mut self) {
        self.links.push(Link { earlier: NONE, later: NONE, stamp: 0 });
        self.append(self.links.len() - 1);
    }

    pub fn stamp(&self, variable: usize) -> u64 {
        self.links[variable].stamp
    }

    fn append(&mut self, variable: usize) {
        self.stamps += 1;
        self.links[variable] = Link { earlier: self.latest, later: NONE, stamp: self.stamps };
        if let Some(link) = self.links.get_mut(self.latest as usize) {
            link.later = variable as u32;
        }
        (self.latest, self.cursor) = (variable as u32, variable as u32);
    }

    /// Takes out a variable that is in the order.
    pub fn remove(&mut self, variable: usize) {
        let Link { earlier, later, .. } = self.links[variable];
        if let Some(link) = self.links.get_mut(earlier as usize) {
            link.later = later;
        }
        match self.links.get_mut(later as usize) {
            Some(link) => link.earlier = earlier,
            None => self.latest = earlier,
        }
        self.cursor = self.latest;
    }

    pub fn bump(&mut self, variable: usize) {
        self.remove(variable);
        self.append(variable);
    }

    /// To be called when variables have lost their values.
    pub fn rewind(&mut self) {
        self.cursor = self.latest;
    }

    pub fn next(&mut self, is_open: impl Fn(usize) -> bool) -> Option<usize> {
        while self.cursor != NONE && !is_open(self.cursor as usize) {
            self.cursor = self.links[self.cursor as usize].earlier;
        }
        (self.cursor != NONE).then_some(self.cursor as usize)
    }
}
