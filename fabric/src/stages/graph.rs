//! Who waits for whom. Nothing here recurses, so a chain may be of any length.

use crate::StageId;

/// A list of stages for each stage.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Lists {
    starts: Vec<usize>,
    items: Vec<StageId>,
}

impl Lists {
    /// Sorts `pairs`, and lists each second under its first.
    fn new(stages: usize, pairs: &mut [(StageId, StageId)]) -> Lists {
        pairs.sort_unstable();
        let mut starts = vec![0; stages + 1];
        pairs.iter().for_each(|pair| starts[pair.0.index() + 1] += 1);
        (0..stages).for_each(|stage| starts[stage + 1] += starts[stage]);
        Lists { starts, items: pairs.iter().map(|pair| pair.1).collect() }
    }

    #[inline]
    fn of(&self, stage: StageId) -> &[StageId] {
        &self.items[self.starts[stage.index()]..self.starts[stage.index() + 1]]
    }
}

/// Stages and their parents. One that exists has no cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    parents: Lists,
    children: Lists,
    order: Vec<StageId>,
}

impl Graph {
    /// The graph of `links`, each a stage and one of its parents, which may repeat. Or else a cycle:
    /// stages, from the least, that each wait for the next, and the last for the first.
    ///
    /// # Panics
    /// If a link names a stage past `stages`.
    pub fn new(stages: usize, mut links: Vec<(StageId, StageId)>) -> Result<Graph, Vec<StageId>> {
        links.sort_unstable();
        links.dedup();
        let parents = Lists::new(stages, &mut links);
        links.iter_mut().for_each(|link| *link = (link.1, link.0));
        let children = Lists::new(stages, &mut links);

        let all = || (0..stages as u32).map(StageId);
        let mut waiting: Vec<usize> = all().map(|stage| parents.of(stage).len()).collect();
        let mut order: Vec<StageId> = all().filter(|stage| waiting[stage.index()] == 0).collect();
        let mut done = 0;
        while let Some(&stage) = order.get(done) {
            for &child in children.of(stage) {
                waiting[child.index()] -= 1;
                order.extend((waiting[child.index()] == 0).then_some(child));
            }
            done += 1;
        }
        let is_stuck = |stage: &StageId| waiting[stage.index()] > 0;
        let Some(first) = all().find(is_stuck) else { return Ok(Graph { parents, children, order }) };

        // Each stuck stage has a stuck parent, so a walk up through those comes round.
        let (mut walk, mut places, mut next) = (Vec::new(), vec![None; stages], Some(first));
        while let Some(stage) = next.filter(|stage| places[stage.index()].is_none()) {
            places[stage.index()] = Some(walk.len());
            walk.push(stage);
            next = parents.of(stage).iter().copied().find(is_stuck);
        }
        let mut cycle = walk.split_off(next.and_then(|stage| places[stage.index()]).unwrap_or(0));
        let least = (0..cycle.len()).min_by_key(|&place| cycle[place]).unwrap_or(0);
        cycle.rotate_left(least);
        Err(cycle)
    }

    /// The stages that `stage` waits for, by id.
    #[inline]
    pub fn parents(&self, stage: StageId) -> &[StageId] {
        self.parents.of(stage)
    }

    /// Those that wait for it, by id.
    #[inline]
    pub fn children(&self, stage: StageId) -> &[StageId] {
        self.children.of(stage)
    }

    /// Every stage, each after its parents.
    #[inline]
    pub fn order(&self) -> &[StageId] {
        &self.order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(stages: usize, links: impl IntoIterator<Item = (u32, u32)>) -> Result<Vec<u32>, Vec<u32>> {
        let links = links.into_iter().map(|(stage, parent)| (StageId(stage), StageId(parent))).collect();
        let numbers = |stages: Vec<StageId>| stages.into_iter().map(|stage| stage.0).collect();
        Graph::new(stages, links).map(|graph| numbers(graph.order)).map_err(numbers)
    }

    #[test]
    fn parents_come_first_and_a_cycle_is_found_without_what_hangs_from_it() {
        assert_eq!(graph(4, [(0, 2), (0, 2), (2, 3), (0, 1)]), Ok(vec![1, 3, 2, 0]));
        assert_eq!(graph(5, [(0, 3), (3, 2), (2, 4), (4, 3), (2, 1)]), Err(vec![2, 4, 3]));
        assert_eq!(graph(2, [(1, 1)]), Err(vec![1]));
    }
}
