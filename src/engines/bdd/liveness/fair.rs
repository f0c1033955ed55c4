//! Where the fair cycles are: the fixpoint of Emerson and Lei, with strong fairness as in Kesten,
//! Pnueli and Raviv, "Algorithmic Verification of Linear Temporal Logic Specifications" (1998).
//!
//! Each *demand* removes the nodes that make its request and cannot reach its response. When none
//! removes any more, every component that no edge leaves is fair. A request that is an action cannot
//! be met by removing nodes: where its response is out of reach, the search starts again without it.

use tlasym_solvers::bdd::{Direction, Result, Set};

use super::product::{Link, Nodes, Product};
use super::steps::Graph;
use crate::engines::temporal::{Component, Condition, Edge, Junction, Problem};

/// How many times over the effort counts that a demand spends without removing anything. More wastes less on
/// such demands, and delays one that would now remove much.
const IDLE_WEIGHT: u64 = 4;

/// Nodes from each of which a fair cycle among them can be reached.
pub(super) struct Fair<'a, 'p> {
    pub nodes: Nodes,
    /// The edges that a cycle may use.
    pub edges: Product<'a>,
    pub demands: Vec<Demand<'a>>,
    problem: &'p Problem,
    component: &'p Component,
    persistent: Condition,
}

/// If a cycle makes the request, it must have the response.
pub(super) struct Demand<'a> {
    pub request: Condition,
    response: Response,
    /// The states from which every edge is a response.
    pub states: Set,
    /// The other responses.
    pub edges: Product<'a>,
}

enum Response {
    /// A step that satisfies this.
    Step(Condition),
    /// An edge that does not put this promise off.
    Kept(usize),
}

/// A demand, and what it has cost.
struct Pruner<'d, 'a> {
    demand: &'d Demand<'a>,
    cost: u64,
    /// Whether it may remove any of the present nodes.
    is_due: bool,
}

/// The `reached` nodes in which stuttering for ever solves `problem`.
pub(super) fn stutter_loops(graph: &Graph, problem: &Problem, reached: &Nodes) -> Result<Nodes> {
    let (bdd, mut stutter_loops) = (&*graph.space.bdd, Nodes(vec![Set::EMPTY; reached.0.len()]));
    let answered = problem.compassion.iter().map(|(request, response)| request.negated().or(response));
    let conditions: Vec<Condition> =
        problem.justice.iter().chain([&problem.persistent]).cloned().chain(answered).collect();
    for (phase, edge) in problem.automaton.all_edges() {
        if edge.target == phase && edge.postponed.is_empty() {
            let mut conditions = conditions.iter().chain([&edge.guard]);
            let states = conditions.try_fold(reached.0[phase].clone(), |set, condition| {
                bdd.and(&set, &graph.when_stuttering(condition)?)
            })?;
            stutter_loops.0[phase] = bdd.or(&stutter_loops.0[phase], &states)?;
        }
    }
    Ok(stutter_loops)
}

impl<'a, 'p> Fair<'a, 'p> {
    /// Some of `nodes`, if there is a fair cycle among them.
    pub fn find(graph: &'a Graph<'a>, problem: &'p Problem, nodes: &Nodes) -> Result<Option<Fair<'a, 'p>>> {
        for component in &problem.automaton.components {
            let inside = |(phase, set): (usize, &Set)| {
                if component.contains(phase) { set.clone() } else { Set::EMPTY }
            };
            let nodes = Nodes(nodes.0.iter().enumerate().map(inside).collect());
            if let Some(fair) = Fair::search(graph, problem, component, problem.persistent.clone(), nodes)? {
                return Ok(Some(fair));
            }
        }
        Ok(None)
    }

    /// The same among other nodes, with the same edges.
    pub fn among(&self, nodes: Nodes) -> Result<Option<Fair<'a, 'p>>> {
        Fair::search(self.edges.graph, self.problem, self.component, self.persistent.clone(), nodes)
    }

    fn search(
        graph: &'a Graph<'a>,
        problem: &'p Problem,
        component: &'p Component,
        persistent: Condition,
        nodes: Nodes,
    ) -> Result<Option<Fair<'a, 'p>>> {
        let [on_state, _] = graph.separate(&persistent, Junction::All);
        let nodes = nodes.at(&*graph.space.bdd, &graph.when_stuttering(&on_state)?)?;
        if nodes.is_empty() {
            return Ok(None);
        }
        let inside = |source, edge: &Edge| component.contains(source) && component.contains(edge.target);
        let edges = Product::limited(graph, problem, &persistent, inside)?;
        let always = |response| (Condition::TRUE, Response::Step(response));
        let mut demands = vec![Demand {
            request: Condition::TRUE,
            response: Response::Step(Condition::TRUE),
            states: Set::EMPTY,
            edges: edges.clone(),
        }];
        let pairs = problem
            .compassion
            .iter()
            .map(|(request, response)| (request.clone(), Response::Step(response.clone())));
        let promises = component.promises.iter().map(|&promise| (Condition::TRUE, Response::Kept(promise)));
        for (request, response) in promises.chain(problem.justice.iter().cloned().map(always)).chain(pairs) {
            if request.and(&persistent) == Condition::FALSE {
                continue;
            }
            let ([on_state, on_step], promise) = match &response {
                Response::Step(condition) => (graph.separate(condition, Junction::Any), None),
                Response::Kept(promise) => ([Condition::FALSE, Condition::TRUE], Some(promise)),
            };
            let keeps = |source, edge: &Edge| {
                inside(source, edge) && promise.is_none_or(|promise| !edge.postponed.contains(promise))
            };
            let edges = Product::limited(graph, problem, &on_step.and(&persistent), keeps)?;
            demands.push(Demand { request, response, states: graph.when_stuttering(&on_state)?, edges });
        }
        Fair { nodes, edges, demands, problem, component, persistent }.narrowed()
    }

    fn narrowed(mut self) -> Result<Option<Fair<'a, 'p>>> {
        let (graph, bdd) = (self.edges.graph, self.edges.bdd());
        loop {
            if graph.direction == Direction::Forward {
                self.prune(Direction::Forward, usize::MAX)?;
            }
            self.prune(Direction::Backward, usize::MAX)?;
            if self.nodes.is_empty() {
                return Ok(None);
            }
            let before = self.nodes.clone();
            for demand in self.demands.iter().filter(|demand| !graph.plan.is_on_state(&demand.request)) {
                let answered = self.answered(demand, Direction::Backward)?;
                let (persistent, rest) =
                    (self.persistent.and(&demand.request.negated()), self.nodes.minus(bdd, &answered)?);
                if let Some(fair) = Fair::search(graph, self.problem, self.component, persistent, rest)? {
                    return Ok(Some(fair));
                }
                self.nodes = answered;
            }
            if self.nodes == before {
                return Ok(Some(self));
            }
        }
    }

    /// Applies the demands whose requests are states, until they remove nothing or have had so many turns
    /// each. Backward, they remove nodes that lead to no fair cycle; forward, nodes that none leads to.
    /// Their costs differ widely, so the one that has cost least goes next.
    pub fn prune(&mut self, direction: Direction, turns: usize) -> Result<()> {
        let (graph, bdd) = (self.edges.graph, self.edges.bdd());
        let demands = self.demands.iter().filter(|demand| graph.plan.is_on_state(&demand.request));
        let mut pruners: Vec<Pruner> =
            demands.map(|demand| Pruner { demand, cost: 0, is_due: true }).collect();
        for _ in 0..turns.saturating_mul(pruners.len()) {
            let due = pruners.iter_mut().filter(|pruner| pruner.is_due && !self.nodes.is_empty());
            let Some(pruner) = due.min_by_key(|pruner| pruner.cost) else { break };
            let start = bdd.effort();
            let left = self.pruned(pruner.demand, direction)?;
            let is_idle = left == self.nodes;
            pruner.cost += (bdd.effort() - start + 1) * if is_idle { IDLE_WEIGHT } else { 1 };
            pruner.is_due = false;
            pruners.iter_mut().for_each(|pruner| pruner.is_due |= !is_idle);
            self.nodes = left;
        }
        Ok(())
    }

    /// The nodes that do not make the request of `demand`, or have it answered.
    fn pruned(&self, demand: &Demand, direction: Direction) -> Result<Nodes> {
        let (graph, bdd) = (self.edges.graph, self.edges.bdd());
        let spared = self.nodes.at(bdd, &graph.when_stuttering(&demand.request.negated())?)?;
        if spared == self.nodes { Ok(spared) } else { spared.or(bdd, &self.answered(demand, direction)?) }
    }

    /// The nodes that lead to a response, or forward those that one leads to.
    fn answered(&self, demand: &Demand, direction: Direction) -> Result<Nodes> {
        self.edges.close(demand.responses(&self.nodes, direction)?, direction, &self.nodes)
    }
}

impl Demand<'_> {
    /// The `nodes` at which a response among them starts, or forward those at which one is over.
    pub fn responses(&self, nodes: &Nodes, direction: Direction) -> Result<Nodes> {
        let bdd = self.edges.bdd();
        let at_once = nodes.at(bdd, &self.states)?;
        if at_once == *nodes {
            Ok(at_once)
        } else {
            at_once.or(bdd, &self.edges.image(nodes, direction, nodes)?)
        }
    }

    pub fn is_answered_by(&self, link: &Link) -> bool {
        match &self.response {
            Response::Step(condition) => condition.holds(&|atom| link.atoms[atom]),
            Response::Kept(promise) => !link.postponed.contains(promise),
        }
    }
}
