//! The greedy matching of some keyed pairs of ports in racks, repaired rather than rebuilt.
//!
//! **It equals** going through the pairs by key, and taking each whose ports are free and whose links have room.
//! A port is *closed* at the key of the pair that holds it, and a full link at the greatest key among its pairs.
//! A pair that is not matched is *blocking* if its key is less than those at which its ports and links are closed.
//! As in [`stable`](super::stable), matching a blocking pair and evicting those in its way ends at the greedy matching.
//!
//! **Invariant:** every blocking pair between racks is on a *suspect* link, and every one within a rack is at a
//! suspect port. The pairs between two racks form a *block*, and those of a block that share an input form a *row*.
//! Each block and row has a *floor*, which none of its keys is below, so the search of a link skips most of them.
//!
//! Ports and links are numbered as the demand's [columns](Demand::columns) are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::Key;
use crate::{Demand, Input, Output, PairId, Pairs, Racks};

/// A pair of ports that some flow uses, by its place in [`Racked::cells`].
type CellId = u32;

#[derive(Clone, Copy)]
struct Cell<K> {
    /// Its key while it is not matched, and `NONE` while it is.
    idle: K,
    /// The columns of its input and of its output.
    ports: [u16; 2],
    row: u32,
}

struct Row<K> {
    floor: K,
    input: u16,
    block: u32,
    cells: Range<u32>,
}

struct Block<K> {
    floor: K,
    /// The columns of its uplink and its downlink, unless it is within a rack.
    links: Option<[u16; 2]>,
    rows: Range<u32>,
}

/// A port or a link.
struct Column<K> {
    capacity: usize,
    /// The matched pairs, with their keys.
    holders: Vec<(K, CellId)>,
    /// What a search looks through: a link's blocks, or a port's cells within its rack.
    members: Vec<u32>,
    /// The key under which it is on the agenda, or `NONE` if it is no suspect.
    suspected_at: K,
    /// The first blocking pair that its last search found, if it has not been marked as a suspect again since.
    found: Option<CellId>,
}

pub(super) struct Racked<K> {
    ports: usize,
    /// The column of each port's link.
    link_of: Vec<u16>,
    /// By [`PairId`].
    places: Vec<CellId>,
    cells: Vec<Cell<K>>,
    rows: Vec<Row<K>>,
    blocks: Vec<Block<K>>,
    columns: Vec<Column<K>>,
    closed: Vec<K>,
    /// The suspects, each under the key of the change that made it one. Taking the least first avoids undoing work.
    agenda: BinaryHeap<Reverse<(K, u16)>>,
    /// The inputs whose pair, or its first flow, may have changed. Some may be repeated.
    pub(super) changed: Vec<Input>,
}

impl<K: Key> Racked<K> {
    pub(super) fn new(demand: &Demand, racks: &Racks, pairs: &Pairs) -> Self {
        let (ports, mut is_used) = (demand.ports(), vec![false; pairs.entries()]);
        let routes = demand.flows().iter().map(|flow| (flow.src, flow.dst));
        let mut used: Vec<(Input, Output)> = routes
            .filter(|&(src, dst)| !std::mem::replace(&mut is_used[pairs.of(src, dst).index()], true))
            .collect();
        let block_of = |&(src, dst): &(Input, Output)| (racks.of(src.index()), racks.of(dst.index()));
        used.sort_unstable_by_key(|pair| (block_of(pair), *pair));

        let column = |capacity: f64| Column {
            capacity: capacity as usize,
            holders: Vec::new(),
            members: Vec::new(),
            suspected_at: K::NONE,
            found: None,
        };
        let capacities = std::iter::repeat_n(1.0, 2 * ports).chain(racks.capacities().iter().copied());
        let link_of =
            |port: usize| (2 * ports + port / ports * racks.count() + racks.of(port % ports)) as u16;
        let mut all = Racked {
            ports,
            link_of: (0..2 * ports).map(link_of).collect(),
            places: vec![0; pairs.entries()],
            cells: Vec::new(),
            rows: Vec::new(),
            blocks: Vec::new(),
            columns: capacities.map(column).collect(),
            closed: vec![K::NONE; demand.columns()],
            agenda: BinaryHeap::new(),
            changed: Vec::new(),
        };
        used.chunk_by(|a, b| block_of(a) == block_of(b)).for_each(|block| all.add_block(block, racks, pairs));
        all
    }

    fn add_block(&mut self, used: &[(Input, Output)], racks: &Racks, pairs: &Pairs) {
        let (block, first_row) = (self.blocks.len() as u32, self.rows.len() as u32);
        let links =
            racks.links(used[0].0, used[0].1).map(|links| links.map(|link| (2 * self.ports + link) as u16));
        links.into_iter().flatten().for_each(|link| self.columns[usize::from(link)].members.push(block));
        for row in used.chunk_by(|a, b| a.0 == b.0) {
            let first_cell = self.cells.len() as CellId;
            for (cell, &(src, dst)) in (first_cell..).zip(row) {
                let ports = [src.0, self.ports as u16 + dst.0];
                self.places[pairs.of(src, dst).index()] = cell;
                self.cells.push(Cell { idle: K::NONE, ports, row: self.rows.len() as u32 });
                if links.is_none() {
                    ports.into_iter().for_each(|port| self.columns[usize::from(port)].members.push(cell));
                }
            }
            let cells = first_cell..self.cells.len() as CellId;
            self.rows.push(Row { floor: K::NONE, input: row[0].0.0, block, cells });
        }
        self.blocks.push(Block { floor: K::NONE, links, rows: first_row..self.rows.len() as u32 });
    }

    /// Gives a pair another key; `NONE` takes it out.
    pub(super) fn set(&mut self, pair: PairId, key: K) {
        let cell = self.places[pair.index()];
        let input = self.cells[cell as usize].ports[0];
        if let Some(&(old, _)) =
            self.columns[usize::from(input)].holders.first().filter(|held| held.1 == cell)
        {
            self.unmatch(cell);
            if key <= old {
                return self.seat(cell, key);
            }
            self.suspect_around(cell, old);
        }
        self.set_idle(cell, key);
        if self.is_blocking(cell) {
            self.suspect(self.links(cell).map_or(input, |[uplink, _]| uplink), key);
        }
    }

    /// Makes the matching the greedy one again.
    pub(super) fn repair(&mut self) {
        while let Some(Reverse((since, id))) = self.agenda.pop() {
            let column = &mut self.columns[usize::from(id)];
            if column.suspected_at != since {
                continue;
            }
            column.suspected_at = K::NONE;
            let found = column.found.take().filter(|&cell| self.is_blocking(cell));
            let Some(cell) = found.or_else(|| self.search(id)) else { continue };
            let key = self.cells[cell as usize].idle;
            let must_wait = self.agenda.peek().is_some_and(|next| next.0.0 < key);
            self.suspect(id, key);
            if must_wait {
                self.columns[usize::from(id)].found = Some(cell);
            } else {
                self.take(cell, key);
            }
        }
    }

    /// The output that `input` is matched to.
    pub(super) fn output(&self, input: Input) -> Option<Output> {
        let &(_, cell) = self.columns[input.index()].holders.first()?;
        Some(Output(self.cells[cell as usize].ports[1] - self.ports as u16))
    }

    #[inline]
    fn links(&self, cell: CellId) -> Option<[u16; 2]> {
        self.blocks[self.rows[self.cells[cell as usize].row as usize].block as usize].links
    }

    /// The columns that a pair takes up.
    #[inline]
    fn crossed(&self, cell: CellId) -> impl Iterator<Item = usize> + use<K> {
        self.cells[cell as usize]
            .ports
            .into_iter()
            .chain(self.links(cell).into_iter().flatten())
            .map(usize::from)
    }

    #[inline]
    fn is_blocking(&self, cell: CellId) -> bool {
        let key = self.cells[cell as usize].idle;
        self.crossed(cell).fold(true, |all, column| all & (key < self.closed[column]))
    }

    #[inline]
    fn set_idle(&mut self, cell: CellId, key: K) {
        let cell = &mut self.cells[cell as usize];
        let row = &mut self.rows[cell.row as usize];
        let block = &mut self.blocks[row.block as usize];
        (cell.idle, row.floor, block.floor) = (key, row.floor.min(key), block.floor.min(key));
    }

    #[inline]
    fn suspect(&mut self, id: u16, key: K) {
        let column = &mut self.columns[usize::from(id)];
        column.found = None;
        if key < column.suspected_at {
            column.suspected_at = key;
            self.agenda.push(Reverse((key, id)));
        }
    }

    /// Suspects all that may have opened because the pair with `key` is no longer matched.
    fn suspect_around(&mut self, cell: CellId, key: K) {
        for port in self.cells[cell as usize].ports {
            // A port that has been taken again by an earlier pair has not opened, though its link may have.
            let has_opened = self.closed[usize::from(port)] > key;
            let link = self.link_of[usize::from(port)];
            if has_opened {
                self.suspect(port, key);
            }
            if self.closed[usize::from(link)] > key && (has_opened || self.links(cell).is_some()) {
                self.suspect(link, key);
            }
        }
    }

    /// Matches a blocking pair, in place of the last holder of each of its columns that is full.
    fn take(&mut self, cell: CellId, key: K) {
        let mut evicted = [None; 4];
        for (evicted, column) in evicted.iter_mut().zip(self.crossed(cell)) {
            if self.closed[column] != K::NONE {
                *evicted = self.columns[column].holders.iter().copied().max();
                evicted.iter().for_each(|&(_, loser)| self.unmatch(loser));
            }
        }
        self.seat(cell, key);
        for (key, loser) in evicted.into_iter().flatten() {
            self.set_idle(loser, key);
            self.suspect_around(loser, key);
        }
    }

    /// Matches a pair whose columns all have room.
    fn seat(&mut self, cell: CellId, key: K) {
        for id in self.crossed(cell) {
            let column = &mut self.columns[id];
            column.holders.push((key, cell));
            if column.holders.len() >= column.capacity {
                self.closed[id] = column.holders.iter().fold(key, |last, held| last.max(held.0));
            }
        }
        self.cells[cell as usize].idle = K::NONE;
        self.changed.push(Input(self.cells[cell as usize].ports[0]));
    }

    fn unmatch(&mut self, cell: CellId) {
        for id in self.crossed(cell) {
            self.columns[id].holders.retain(|held| held.1 != cell);
            self.closed[id] = K::NONE;
        }
        self.changed.push(Input(self.cells[cell as usize].ports[0]));
    }

    /// The first blocking pair on a link, or at a port and within its rack. It raises the floors that it looks under.
    fn search(&mut self, id: u16) -> Option<CellId> {
        let (closed, members) = (&self.closed, &self.columns[usize::from(id)].members);
        let both = |[a, b]: [u16; 2]| closed[usize::from(a)].min(closed[usize::from(b)]);
        let (mut best, mut found) = (closed[usize::from(id)], CellId::MAX);
        if usize::from(id) < 2 * self.ports {
            for &member in members {
                let cell = &self.cells[member as usize];
                let is_better = cell.idle < best.min(both(cell.ports));
                (best, found) = select_unpredictable(is_better, (cell.idle, member), (best, found));
            }
            return (found != CellId::MAX).then_some(found);
        }
        for &member in members {
            let block = &mut self.blocks[member as usize];
            let open_until = block.links.map_or(K::NONE, both);
            if block.floor >= best.min(open_until) {
                continue;
            }
            block.floor = K::NONE;
            for row in &mut self.rows[block.rows.start as usize..block.rows.end as usize] {
                let limit = best.min(open_until).min(closed[usize::from(row.input)]);
                if row.floor < limit {
                    let (mut floor, mut first) = (K::NONE, (limit, 0));
                    let cells = &self.cells[row.cells.start as usize..row.cells.end as usize];
                    for (place, cell) in row.cells.clone().zip(cells) {
                        floor = floor.min(cell.idle);
                        let key = select_unpredictable(
                            cell.idle < closed[usize::from(cell.ports[1])],
                            cell.idle,
                            K::NONE,
                        );
                        first = select_unpredictable(key < first.0, (key, place), first);
                    }
                    row.floor = floor;
                    (best, found) = select_unpredictable(first.0 < limit, first, (best, found));
                }
                block.floor = block.floor.min(row.floor);
            }
        }
        (found != CellId::MAX).then_some(found)
    }
}
