//! Calls, arguments and recursion.
//!
//! Results are cached with their faults. A recursion is unrolled until the SAT solver shows that
//! its path condition cannot hold, or else to a fixed depth, past which it is an escape.

use tlasym_solvers::sat::Backend;
use tlasym_tla::ir::{DefId, ExprId, ExprKind, Level, LocalId};
use tlasym_tla::value::Value;

use super::{Encoded, Partial};
use crate::aig::{Lit, Node};
use crate::cnf::Cnf;
use crate::error::EncodeError;
use crate::symbolic::{Binding, Channel, Computed, Env, Faults, Sym, Thunk};

/// A recursive operator is evaluated concretely on each case of its arguments up to this many. More avoids
/// unrolling, at an evaluation for each case.
const MAX_ARGUMENT_CASES: u64 = 256;
/// Nested recursive calls, decided or not. More admits deeper recursions, and needs more stack.
const MAX_CALL_DEPTH: usize = 5_000;
/// The effort that the solver may spend on showing that a condition cannot hold. More cuts recursions sooner,
/// and slows encoding where it cannot.
const PRUNING_CONFLICTS: u32 = 2_000;

/// What a cached result is the result of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Memo {
    /// A definition, its arguments and the current frame.
    Call(DefId, Vec<(Sym, Faults)>, u64),
    /// An entry of a function that is not built whole.
    Entry(ExprId, Env, Sym, (u64, u64)),
    /// A closed set expression as a structure, in the current frame.
    Structure(ExprId, u64),
    /// Whether two records are the same. Slots last, so each step compares the same pairs again.
    Same(Sym, Sym),
}

/// Where the evaluation stands in nested recursive calls.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Recursion {
    calls: usize,
    /// How many of the calls were made under a condition that is not decided.
    undecided: usize,
    /// The length of the path condition at the innermost call.
    context: usize,
    /// How often the path condition has been relied on, as to cut a recursion.
    cuts: u64,
}

impl Partial<'_> {
    fn compute(&mut self, work: impl FnOnce(&mut Self) -> Encoded<Sym>) -> Encoded<Computed> {
        let cuts = self.recursion.cuts;
        let (value, faults) = self.isolated(work)?;
        Ok(Computed {
            value,
            faults,
            assumed: (self.recursion.cuts != cuts).then(|| self.context[..].into()),
        })
    }

    fn is_usable(&self, computed: &Computed) -> bool {
        computed.assumed.as_ref().is_none_or(|assumed| self.context.starts_with(assumed))
    }

    fn reuse(&mut self, computed: Computed) -> Sym {
        self.recursion.cuts += u64::from(computed.assumed.is_some());
        self.raise(Lit::TRUE, computed.faults);
        computed.value
    }

    /// `work`, done once for each `key`.
    pub(super) fn memoised(
        &mut self,
        key: Memo,
        work: impl FnOnce(&mut Self) -> Encoded<Sym>,
    ) -> Encoded<Sym> {
        if let Some(known) = self.memo.get(&key).filter(|known| self.is_usable(known)) {
            return Ok(self.reuse(known.clone()));
        }
        let tests = self.enabledness_tests;
        let computed = self.compute(work)?;
        // ENABLED can prime an argument, and then the argument's value does not settle the result.
        let settled = tests == self.enabledness_tests
            || !matches!(&key, Memo::Call(def, ..) if self.program[*def].recursive);
        if settled {
            self.memo.insert(key, computed.clone());
        }
        Ok(self.reuse(computed))
    }

    pub(super) fn force(&mut self, binding: &Binding) -> Encoded<Sym> {
        match binding {
            Binding::Value(value) => Ok(value.clone()),
            Binding::Thunk(thunk) => self.force_thunk(thunk),
            Binding::Operator(..) => Ok(self.error()),
        }
    }

    fn force_thunk(&mut self, thunk: &Thunk) -> Encoded<Sym> {
        let frames = self.frames_read(thunk.level);
        let cached = thunk.cache.borrow().clone();
        let computed = match cached {
            Some((then, computed)) if then == frames && self.is_usable(&computed) => computed,
            _ => {
                let computed = self.compute(|this| this.value(thunk.expr, &thunk.env))?;
                *thunk.cache.borrow_mut() = Some((frames, computed.clone()));
                computed
            }
        };
        Ok(self.reuse(computed))
    }

    /// The value of an argument that may not be needed, unless it is one best left unevaluated.
    fn peek(&mut self, binding: &Binding) -> Encoded<Option<(Sym, Faults)>> {
        match binding {
            Binding::Operator(..) => Ok(None),
            Binding::Thunk(thunk)
                if matches!(self.program[thunk.expr].kind, ExprKind::Function { this: Some(_), .. }) =>
            {
                Ok(None)
            }
            _ => self.isolated(|this| this.force(binding)).map(Some),
        }
    }

    /// The value of an argument that is a constant and cannot fail.
    pub(super) fn peek_constant(&mut self, binding: &Binding) -> Encoded<Option<Value>> {
        if self.binding_level(binding) != Level::Constant {
            return Ok(None);
        }
        Ok(match self.peek(binding)? {
            Some((Sym::Const(value), Faults::NONE)) => Some(value),
            _ => None,
        })
    }

    /// Those of `locals` that stand for constants, with their values.
    pub fn constants(&mut self, locals: &[LocalId], env: &Env) -> Encoded<Vec<(LocalId, Value)>> {
        let mut found = Vec::with_capacity(locals.len());
        for (local, binding) in locals.iter().filter_map(|&local| Some((local, env.get(local)?))) {
            found.extend(self.peek_constant(binding)?.map(|value| (local, value)));
        }
        Ok(found)
    }

    /// The value of a call. It is cached if the arguments are constants or the definition is recursive.
    pub(super) fn call(&mut self, def: DefId, arguments: Vec<Binding>) -> Encoded<Sym> {
        let definition = &self.program[def];
        let (body, level) = (definition.body, self.program[definition.body].level);
        if definition.standard_module == Some("Bags")
            && let Some(bag) = self.bag_operator(&definition.name, &arguments)?
        {
            return Ok(bag);
        }
        let rigid = arguments.iter().all(|argument| self.binding_level(argument) == Level::Constant);
        let mut values = (level <= Level::State && (rigid || definition.recursive)).then(Vec::new);
        for argument in &arguments {
            let Some(known) = &mut values else { break };
            match self.peek(argument)? {
                Some(value) if definition.recursive || value.0.constant().is_some() => known.push(value),
                _ => values = None,
            }
        }
        let env = self.enter(def, arguments);
        let inline = |this: &mut Self| match definition.recursive {
            _ if definition.is_draw() => Ok(this.refuse("a random draw depends on the state")),
            true => this.recursively(|this| this.value(body, &env)),
            false => this.value(body, &env),
        };
        let Some(values) = values else { return inline(self) };
        let cases =
            values.iter().fold(1, |product: u64, (value, _)| product.saturating_mul(value.case_count()));
        let faultless = values.iter().all(|(_, faults)| *faults == Faults::NONE);
        let split = (level == Level::Constant && faultless && cases <= MAX_ARGUMENT_CASES)
            .then(|| values.iter().map(|(value, _)| value.clone()).collect::<Vec<_>>());
        let key = Memo::Call(def, values, self.frames_read(level).0);
        self.memoised(key, |this| match split {
            Some(values) => this.by_cases(&values, |this, case| {
                this.evaluator.call(def, case).map_err(|error| error.fault.clone())
            }),
            None => inline(this),
        })
    }

    /// Runs the body of a recursive call, unless it cannot be reached or is too deep.
    pub(super) fn recursively(&mut self, body: impl FnOnce(&mut Self) -> Encoded<Sym>) -> Encoded<Sym> {
        let outer = self.recursion;
        let undecided = outer.undecided + usize::from(outer.calls > 0 && self.context.len() > outer.context);
        if outer.calls >= MAX_CALL_DEPTH {
            return Ok(self.refuse(&format!("a recursion is more than {MAX_CALL_DEPTH} calls deep")));
        }
        if undecided > outer.undecided && undecided > 1 {
            let reachable = self.is_feasible()?;
            if !reachable || undecided > self.unroll {
                self.recursion.cuts += 1;
                self.fault_if(Channel::Depth, Lit::from(reachable));
                return Ok(Sym::Undefined);
            }
        }
        self.recursion =
            Recursion { calls: outer.calls + 1, undecided, context: self.context.len(), ..outer };
        let result = body(self);
        self.recursion = Recursion { cuts: self.recursion.cuts, ..outer };
        result
    }

    /// Whether the path condition plainly has `lit` as a conjunct. What is then computed is cached for
    /// this path only.
    pub(super) fn is_given(&mut self, lit: Lit) -> bool {
        /// How far conjunctions are looked into. More finds more, in a look that doubles.
        const DEPTH: usize = 3;
        fn has(nodes: &[Node], whole: Lit, part: Lit, depth: usize) -> bool {
            whole == part
                || matches!(nodes[whole.node()], Node::And(a, b) if depth > 0
                    && !whole.is_negated()
                    && [a, b].into_iter().any(|half| has(nodes, half, part, depth - 1)))
        }
        if lit == Lit::TRUE {
            return true;
        }
        let is_given = self.context.iter().rev().any(|&whole| has(self.aig.nodes(), whole, lit, DEPTH));
        self.recursion.cuts += u64::from(is_given);
        is_given
    }

    /// Unrolls recursions to `depth` from now on, and forgets what was cut sooner.
    pub fn unroll_to(&mut self, depth: usize) {
        self.unroll = depth;
        self.memo.clear();
    }

    /// False only if the path condition is certainly contradictory.
    fn is_feasible(&mut self) -> Encoded<bool> {
        self.may_hold(self.context.clone())
    }

    /// False only if the conjunction of `assumptions` is certainly false of every state.
    pub fn may_hold(&mut self, mut assumptions: Vec<Lit>) -> Encoded<bool> {
        let solver = self.solver.get_or_insert_with(|| Cnf::new(Backend::default(), self.stop.clone()));
        assumptions.push(self.background);
        let answer = solver.solve_limited(&self.aig, &assumptions, PRUNING_CONFLICTS);
        Ok(answer.map_err(|_| EncodeError::Interrupted)? != Some(false))
    }
}
