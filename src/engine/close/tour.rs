//! A fair cycle through a given node of a component that is known to have one. It goes by shortest paths
//! to a step of each process in turn, and then back.

use crate::base::paths::shortest_path;
use crate::engine::explicit::product::cycles::Cycles;
use crate::engine::explicit::product::edges::Product;
use crate::engine::explicit::store::states::mask;

impl Cycles {
    /// A cycle from `start` that fulfils the untils, and on which each constraint progresses that can.
    pub fn tour(&self, product: Product, start: usize) -> Option<Vec<usize>> {
        let (graph, members) = (product.graph, product.space.members());
        let (places, others) = (members.len().max(1), !mask(members.iter().copied()));
        let (mut wanted, mut untils) =
            (self.granted(product, start) & self.goal.watched, self.goal.untils);
        let (mut tour, mut at) = (Vec::new(), start);
        // The search follows one member, so its nodes are a node of the product and a place there.
        let onward = |from: usize| {
            let edges = graph.from(from / places).filter(|&edge| self.alive[edge]);
            edges.map(move |edge| {
                ((from, edge), graph.target(edge) * places + product.follow(edge, from % places))
            })
        };
        while wanted != 0 || untils != 0 {
            let followed = members.iter().position(|member| wanted >> member & 1 == 1);
            let helps = |(from, edge): (usize, usize), _| {
                let (gives, member) = (
                    product.gives(from / places, edge),
                    followed.map_or(0, |_| 1 << members[from % places]),
                );
                gives.progress & (wanted & others | member) != 0 || gives.fulfilled & untils != 0
            };
            for (_, edge) in shortest_path(at * places + followed.unwrap_or(0), onward, helps)? {
                let gives = product.gives(at, edge);
                (wanted, untils) = (wanted & !gives.progress, untils & !gives.fulfilled);
                let waiting = (0..members.len()).filter(|&place| wanted >> members[place] & 1 == 1);
                wanted = wanted & others
                    | mask(waiting.map(|place| members[product.follow(edge, place)]));
                at = graph.target(edge);
                tour.push(edge);
            }
        }
        if tour.is_empty() || at != start {
            let inside = |node| {
                graph
                    .from(node)
                    .filter(|&edge| self.alive[edge])
                    .map(|edge| (edge, graph.target(edge)))
            };
            tour.extend(shortest_path(at, inside, |_, node| node == start)?);
        }
        Some(tour)
    }
}
