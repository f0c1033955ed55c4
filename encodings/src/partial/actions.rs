//! Generating states: `Init`, `Next` and `ENABLED`.
//!
//! An action is walked left to right, and `x' = e` gives `x'` its value if it has none yet. Each
//! disjunct, and each candidate of a small `\E`, becomes a branch of its own, so that the engines
//! get many small actions. A large `\E` and `x' \in S` choose by inputs.

use std::rc::Rc;

use tlasym_tla::ir::{Binder, Builtin, ExprId, ExprKind, Level, VarId};

use super::structure::{construction, size};
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Binding, Channel, Described, Env, Faults, Frame, Sym};

/// The most branches that nested `\E`s over listed sets are split into. More gives smaller actions, which
/// suit saturation, and takes longer to encode.
const MAX_FANOUT: u64 = 4_096;
/// The most for one `\E` over a wide range, subsets, functions or records, which also gets only an
/// eighth of the above: such a name is more often data than an index into the state.
const MAX_CONSTRUCTED_FANOUT: u64 = 64;
/// Conjoined disjunctions multiply. Past this many branches the earlier ones are merged. More keeps actions
/// small, at a number that grows exponentially.
const MAX_PRODUCT: usize = 512;
/// So few earlier branches are never merged. Merging them would save little, and make each action read more.
const FEW_BRANCHES: usize = 8;

/// One way to take an action.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    /// The definition that it was reached through, with its arguments.
    pub name: Option<Rc<str>>,
    /// When it is taken without a fault.
    pub guard: Lit,
    /// The variables that have values so far.
    pub frame: Frame,
}

impl Partial<'_> {
    /// The ways in which a predicate gives values to the variables that `known` lacks.
    pub fn generate_initial(
        &mut self,
        predicate: ExprId,
        env: &Env,
        known: &Frame,
    ) -> Encoded<(Vec<Branch>, Faults)> {
        let outer = std::mem::replace(&mut self.initial, true);
        let result =
            self.between(known, None, |this| this.isolated(|this| this.walk(predicate, env, known, false)));
        self.initial = outer;
        result
    }

    /// All the initial states that extend `known`, as one branch.
    pub fn initial_branch(&mut self, init: ExprId, known: &Frame) -> Encoded<(Option<Branch>, Faults)> {
        self.isolated(|this| {
            let (branches, faults) = this.generate_initial(init, &Env::default(), known)?;
            this.raise(Lit::TRUE, faults);
            let branches = this.complete(branches);
            Ok(this.merge_branches(branches))
        })
    }

    /// The steps of `action` from `current`. Each gives every variable a value.
    pub fn generate_steps(&mut self, action: ExprId, current: &Frame) -> Encoded<(Vec<Branch>, Faults)> {
        self.generate_steps_in(action, &Env::default(), current)
    }

    /// The same for an action with bound names.
    pub fn generate_steps_in(
        &mut self,
        action: ExprId,
        env: &Env,
        current: &Frame,
    ) -> Encoded<(Vec<Branch>, Faults)> {
        let blank = Frame::blank(self.program.variables.len());
        self.between(current, None, |this| {
            this.isolated(|this| {
                let branches = this.walk(action, env, &blank, true)?;
                Ok(this.complete(branches))
            })
        })
    }

    /// The branches that determine every variable. Taking any other is a fault.
    fn complete(&mut self, mut branches: Vec<Branch>) -> Vec<Branch> {
        for branch in
            branches.extract_if(.., |branch| branch.frame.values.contains(&None)).collect::<Vec<_>>()
        {
            self.fault_if(Channel::Unset, branch.guard);
        }
        branches
    }

    /// One branch that can be any of these, which give values to the same variables.
    pub fn merge_branches(&mut self, mut branches: Vec<Branch>) -> Option<Branch> {
        if branches.len() <= 1 {
            return branches.pop();
        }
        let selected = self.selector(branches.len());
        let taken: Vec<Lit> = selected
            .iter()
            .zip(&branches)
            .map(|(selected, branch)| self.aig.and(*selected, branch.guard))
            .collect();
        let merge = |variable: usize| {
            let values = selected
                .iter()
                .zip(&branches)
                .map(|(selected, branch)| Some((*selected, branch.frame.values[variable].clone()?)));
            Some(self.choice(values.collect::<Option<_>>()?))
        };
        let values: Vec<_> = (0..branches[0].frame.values.len()).map(merge).collect();
        let name = branches[0]
            .name
            .clone()
            .filter(|name| branches.iter().all(|branch| branch.name.as_ref() == Some(name)));
        Some(Branch { name, guard: self.aig.any(taken), frame: self.frame(values) })
    }

    /// As few branches as there are sets of variables with values.
    pub fn merge_alike(&mut self, branches: Vec<Branch>) -> Vec<Branch> {
        let mut groups: indexmap::IndexMap<Vec<bool>, Vec<Branch>> = indexmap::IndexMap::new();
        for branch in branches {
            groups.entry(branch.frame.values.iter().map(Option::is_some).collect()).or_default().push(branch);
        }
        groups.into_values().filter_map(|group| self.merge_branches(group)).collect()
    }

    pub(super) fn enabled(&mut self, action: ExprId, env: &Env) -> Encoded<Lit> {
        self.enabledness_tests += 1;
        let saved = (self.initial, self.enabling, self.fanout);
        (self.initial, self.enabling, self.fanout) = (false, true, 1);
        let (mut current, blank) = (self.current.clone(), Frame::blank(self.program.enabled_width()));
        // The values that an outer `ENABLED` gave to mapped variables are not those of this one.
        if let Some(own) =
            current.values.get(..self.program.variables.len()).filter(|own| own.len() < current.values.len())
        {
            current = self.frame(own.to_vec());
        }
        self.site = self.program[action].span;
        let enabled = self.for_some_input(|this| {
            let branches = this.between(&current, None, |this| this.walk(action, env, &blank, false))?;
            Ok(this.aig.any(branches.iter().map(|branch| branch.guard)))
        });
        (self.initial, self.enabling, self.fanout) = saved;
        enabled
    }

    /// The branches of the next of several alternatives. `ENABLED` tries them in turn, so there a branch
    /// is taken only where no earlier one fails. `reached` says where that is, and is kept up.
    fn in_turn(
        &mut self,
        reached: &mut Lit,
        walk: impl FnOnce(&mut Self) -> Encoded<Vec<Branch>>,
    ) -> Encoded<Vec<Branch>> {
        if !self.enabling {
            return walk(self);
        }
        let (branches, fine) = self.guarded(walk)?;
        let branches = self.restrict(*reached, branches);
        *reached = self.aig.and(*reached, fine);
        Ok(branches)
    }

    /// Makes `frame` what the variables being generated read.
    fn focus(&mut self, frame: &Frame) {
        *(if self.initial { &mut self.current } else { &mut self.next }) = frame.clone();
    }

    /// The branches of `expr` from `frame`, their guards relative to the path so far. With
    /// `naming`, the definitions passed on the way name them.
    fn walk(&mut self, expr: ExprId, env: &Env, frame: &Frame, naming: bool) -> Encoded<Vec<Branch>> {
        self.poll()?;
        self.focus(frame);
        let assigning = if self.initial { Level::State } else { Level::Action };
        if self.level(expr, env) < assigning || !frame.values.contains(&None) {
            return self.guard(frame, |this| this.condition(expr, env));
        }
        let mut branches = self.walk_form(expr, env, frame, naming)?;
        branches.retain(|branch| branch.guard != Lit::FALSE);
        // Branches that gave no variable a value are only a condition.
        if branches.iter().filter(|branch| branch.frame.id == frame.id).count() > 1 {
            let guards: Vec<Lit> = branches
                .extract_if(.., |branch| branch.frame.id == frame.id)
                .map(|branch| branch.guard)
                .collect();
            branches.push(Branch { name: None, guard: self.aig.any(guards), frame: frame.clone() });
        }
        Ok(branches)
    }

    fn walk_form(&mut self, expr: ExprId, env: &Env, frame: &Frame, naming: bool) -> Encoded<Vec<Branch>> {
        let program = self.program;
        match &program[expr].kind {
            ExprKind::And(parts) => {
                let splits = |first: &ExprId| {
                    matches!(
                        program[self.unfold_fully(*first, env).0].kind,
                        ExprKind::Or(_) | ExprKind::Exists(..)
                    )
                };
                let first =
                    parts.iter().position(|&part| !matches!(program[part].kind, ExprKind::Unchanged(_)));
                let named = first.filter(|&first| naming && splits(&parts[first]));
                self.conjoin(parts.len(), frame, |this, at, frame| {
                    this.walk(parts[at], env, frame, named == Some(at))
                })
            }
            ExprKind::Or(parts) => {
                let mut reached = Lit::TRUE;
                let each = parts
                    .iter()
                    .map(|&part| self.in_turn(&mut reached, |this| this.walk(part, env, frame, naming)));
                Ok(each.collect::<Encoded<Vec<_>>>()?.concat())
            }
            ExprKind::Exists(binders, body) => self.walk_exists(binders, *body, env, frame, naming),
            ExprKind::Forall(binders, body) => {
                let (instances, fine) = self.guarded(|this| this.instances(binders, env))?;
                let branches = self.conjoin(instances.len(), frame, |this, at, frame| {
                    this.walk_implied(instances[at].0, *body, &instances[at].1, frame)
                })?;
                Ok(self.restrict(fine, branches))
            }
            ExprKind::Implies(premise, conclusion) => {
                let (premise, fine) = self.guarded(|this| this.condition(*premise, env))?;
                let branches = self.walk_implied(premise, *conclusion, env, frame)?;
                Ok(self.restrict(fine, branches))
            }
            ExprKind::If(condition, then, otherwise) => {
                self.walk_arms(&[(*condition, *then)], Some(*otherwise), env, frame, naming)
            }
            ExprKind::Case(arms, other) => self.walk_arms(arms, *other, env, frame, naming),
            ExprKind::Call(..) | ExprKind::CallLocal(..) => self.walk_call(expr, env, frame, naming),
            ExprKind::Local(_) | ExprKind::With(..) if let Some((inner, env)) = self.unfold(expr, env) => {
                self.walk(inner, &env, frame, naming)
            }
            ExprKind::Builtin(operator @ (Builtin::Equal | Builtin::In | Builtin::Subseteq), operands)
                if let Some(variable) =
                    self.target(operands[0], env).filter(|&variable| frame.get(variable).is_none()) =>
            {
                self.assign(variable, *operator, operands[1], env, frame)
            }
            ExprKind::Apply(..) => match self.guarded(|this| this.written_entry(expr, env))? {
                (Some((entry, inner)), fine) => {
                    self.walk_under(fine, |this| this.walk(entry, &inner, frame, false))
                }
                (None, _) => self.guard(frame, |this| this.condition(expr, env)),
            },
            ExprKind::Unchanged(operand) if !self.initial => self.walk_unchanged(*operand, env, frame),
            ExprKind::OrStutter(action, subscript) if !self.initial => {
                let mut reached = Lit::TRUE;
                let moves = self.in_turn(&mut reached, |this| this.walk(*action, env, frame, naming))?;
                let stays = self.in_turn(&mut reached, |this| this.walk_unchanged(*subscript, env, frame))?;
                Ok([moves, stays].concat())
            }
            ExprKind::AndChange(action, subscript) if !self.initial => {
                self.conjoin(2, frame, |this, at, frame| match at {
                    0 => this.walk(*action, env, frame, naming),
                    _ => this.walk_changed(*subscript, env, frame),
                })
            }
            _ => self.guard(frame, |this| this.condition(expr, env)),
        }
    }

    /// The branch on which a plain condition is true.
    fn guard(
        &mut self,
        frame: &Frame,
        condition: impl FnOnce(&mut Self) -> Encoded<Lit>,
    ) -> Encoded<Vec<Branch>> {
        self.focus(frame);
        let (truth, fine) = self.guarded(condition)?;
        Ok(self.restrict(fine, vec![Branch { name: None, guard: truth, frame: frame.clone() }]))
    }

    fn restrict(&mut self, guard: Lit, mut branches: Vec<Branch>) -> Vec<Branch> {
        branches.retain_mut(|branch| {
            branch.guard = self.aig.and(guard, branch.guard);
            branch.guard != Lit::FALSE
        });
        branches
    }

    /// The branches of `walk`, which is reached where `guard` is true.
    fn walk_under(
        &mut self,
        guard: Lit,
        walk: impl FnOnce(&mut Self) -> Encoded<Vec<Branch>>,
    ) -> Encoded<Vec<Branch>> {
        let branches = if guard == Lit::FALSE { Vec::new() } else { self.under(guard, walk)? };
        Ok(self.restrict(guard, branches))
    }

    /// A conjunction of `count` parts, each walked from every branch of those before it.
    fn conjoin(
        &mut self,
        count: usize,
        frame: &Frame,
        mut part: impl FnMut(&mut Self, usize, &Frame) -> Encoded<Vec<Branch>>,
    ) -> Encoded<Vec<Branch>> {
        let mut branches = vec![Branch { name: None, guard: Lit::TRUE, frame: frame.clone() }];
        for at in 0..count {
            let mut pending = std::collections::VecDeque::from(std::mem::take(&mut branches));
            let mut reached = Lit::TRUE;
            while let Some(before) = pending.pop_front() {
                let after = self.in_turn(&mut reached, |this| {
                    this.walk_under(before.guard, |this| part(this, at, &before.frame))
                })?;
                if after.len() > 1
                    && pending.len() > FEW_BRANCHES
                    && after.len() * pending.len() > MAX_PRODUCT
                {
                    pending = self.merge_alike(pending.into()).into();
                }
                branches.extend(
                    after
                        .into_iter()
                        .map(|branch| Branch { name: branch.name.or(before.name.clone()), ..branch }),
                );
            }
        }
        Ok(branches)
    }

    /// `premise => conclusion`.
    fn walk_implied(
        &mut self,
        premise: Lit,
        conclusion: ExprId,
        env: &Env,
        frame: &Frame,
    ) -> Encoded<Vec<Branch>> {
        let mut branches = if premise == Lit::FALSE {
            Vec::new()
        } else {
            self.under(premise, |this| this.walk(conclusion, env, frame, false))?
        };
        if let [only] = &mut branches[..]
            && only.frame.id == frame.id
        {
            only.guard = self.aig.implies(premise, only.guard);
            return Ok(branches);
        }
        let mut branches = self.restrict(premise, branches);
        branches.extend(
            self.restrict(!premise, vec![Branch { name: None, guard: Lit::TRUE, frame: frame.clone() }]),
        );
        Ok(branches)
    }

    fn walk_arms(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        env: &Env,
        frame: &Frame,
        naming: bool,
    ) -> Encoded<Vec<Branch>> {
        let (taken, fine) = self.guarded(|this| this.arms(arms, other, env, |_, arm, _| Ok(arm)))?;
        let mut branches = Vec::new();
        for (guard, arm) in taken {
            let guard = self.aig.and(guard, fine);
            branches.extend(self.walk_under(guard, |this| this.walk(arm, env, frame, naming))?);
        }
        Ok(branches)
    }

    fn walk_call(&mut self, expr: ExprId, env: &Env, frame: &Frame, naming: bool) -> Encoded<Vec<Branch>> {
        let Some((def, arguments)) = self.callee(expr, env) else {
            return self.guard(frame, |this| this.condition(expr, env));
        };
        let definition = &self.program[def];
        let name = if naming && !definition.lifted {
            Some(self.call_name(&definition.name, &arguments[definition.captured..])?)
        } else {
            None
        };
        let env = self.enter(def, arguments);
        let mut branches = Vec::new();
        let mut body = |this: &mut Self| {
            branches = this.walk(definition.body, &env, frame, naming)?;
            Ok(Sym::Undefined)
        };
        if definition.recursive {
            self.recursively(body)?
        } else {
            body(self)?
        };
        for branch in &mut branches {
            branch.name = branch.name.take().or(name.clone());
        }
        Ok(branches)
    }

    fn call_name(&mut self, name: &str, arguments: &[Binding]) -> Encoded<Rc<str>> {
        let shown =
            |argument| Ok(self.peek_constant(argument)?.map_or("_".to_owned(), |value| value.brief()));
        let shown = arguments.iter().map(shown).collect::<Encoded<Vec<_>>>()?;
        Ok(if shown.is_empty() { name.into() } else { format!("{name}({})", shown.join(", ")).into() })
    }

    fn walk_exists(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        env: &Env,
        frame: &Frame,
        naming: bool,
    ) -> Encoded<Vec<Branch>> {
        let (sets, fine) = self.guarded(|this| this.ranges(binders, env))?;
        self.walk_under(fine, |this| this.walk_bound(binders, &sets, body, env, frame, naming))
    }

    fn walk_bound(
        &mut self,
        binders: &[Binder],
        sets: &[Sym],
        body: ExprId,
        env: &Env,
        frame: &Frame,
        naming: bool,
    ) -> Encoded<Vec<Branch>> {
        let (Some((binder, binders)), Some((set, sets))) = (binders.split_first(), sets.split_first()) else {
            return self.walk(body, env, frame, naming);
        };
        self.site = self.program[binder.set].span;
        let limit = match is_constructed(set) {
            true => MAX_CONSTRUCTED_FANOUT.min(MAX_FANOUT / 8 / self.fanout as u64),
            false => MAX_FANOUT / self.fanout as u64,
        };
        let (options, fine) = self.guarded(|this| match size(set) <= limit.max(2) {
            true if this.structural && !this.enabling => {
                this.candidates(set).map(|set| this.receivable(&set))
            }
            true => Ok(this.candidates(set)?.candidates().collect()),
            false => Ok(vec![this.pick(set)?]),
        })?;
        let outer = self.fanout;
        self.fanout = outer.saturating_mul(options.len().max(1));
        let (mut branches, mut reached) = (Vec::new(), Lit::TRUE);
        for (guard, element) in options {
            let guard = self.aig.and(guard, fine);
            let bound = |this: &mut Self| {
                let (env, fine) = this.guarded(|this| this.bind(binder, &element, env))?;
                this.walk_under(fine, |this| this.walk_bound(binders, sets, body, &env, frame, naming))
            };
            branches.extend(self.in_turn(&mut reached, |this| this.walk_under(guard, bound))?);
        }
        self.fanout = outer;
        Ok(branches)
    }

    /// The variable that `expr` is, in the state being generated.
    fn target(&self, expr: ExprId, env: &Env) -> Option<VarId> {
        let (expr, env) = self.unfold_fully(expr, env);
        match self.program[expr].kind {
            ExprKind::Variable(variable) if self.initial => Some(variable),
            ExprKind::Prime(operand) if !self.initial => {
                match self.program[self.unfold_fully(operand, &env).0].kind {
                    ExprKind::Variable(variable) | ExprKind::Mapped(variable, _) => Some(variable),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn assign(
        &mut self,
        variable: VarId,
        operator: Builtin,
        source: ExprId,
        env: &Env,
        frame: &Frame,
    ) -> Encoded<Vec<Branch>> {
        let ((member, value), fine) = self.guarded(|this| {
            if operator == Builtin::Equal {
                return Ok((Lit::TRUE, this.stored(source, env)?));
            }
            let set = this.structure(source, env)?;
            this.site = this.program[source].span;
            let set = if operator == Builtin::In { set } else { this.construct(Builtin::PowerSet, &[set])? };
            this.pick(&set)
        })?;
        let branch = Branch { name: None, guard: member, frame: self.extended(frame, variable, value) };
        Ok(self.restrict(fine, vec![branch]))
    }

    fn extended(&mut self, frame: &Frame, variable: VarId, value: Sym) -> Frame {
        let mut values = frame.values.to_vec();
        values[variable.index()] = Some(value);
        self.frame(values)
    }

    fn walk_unchanged(&mut self, expr: ExprId, env: &Env, frame: &Frame) -> Encoded<Vec<Branch>> {
        let (inner, inner_env) = self.unfold_fully(expr, env);
        match &self.program[inner].kind {
            ExprKind::Tuple(items) => self.conjoin(items.len(), frame, |this, at, frame| {
                this.walk_unchanged(items[at], &inner_env, frame)
            }),
            ExprKind::Variable(variable)
                if let (None, Some(value)) = (frame.get(*variable), self.current.get(*variable).cloned()) =>
            {
                Ok(vec![Branch {
                    name: None,
                    guard: Lit::TRUE,
                    frame: self.extended(frame, *variable, value),
                }])
            }
            ExprKind::Mapped(variable, _) if frame.get(*variable).is_none() => {
                self.assign(*variable, Builtin::Equal, expr, env, frame)
            }
            _ => self.guard(frame, |this| this.is_unchanged(expr, env)),
        }
    }

    /// The subscript of `<<A>>_v` changes. It can where it reads a variable that `A` left free.
    fn walk_changed(&mut self, subscript: ExprId, env: &Env, frame: &Frame) -> Encoded<Vec<Branch>> {
        self.guard(frame, |this| {
            let (unchanged, mut faults) = this.isolated(|this| this.is_unchanged(subscript, env))?;
            let free = std::mem::replace(&mut faults[Channel::Unset], Lit::FALSE);
            this.raise(Lit::TRUE, faults);
            Ok(this.aig.or(free, !unchanged))
        })
    }
}

/// Whether the size of a set comes from a construction rather than from a list.
fn is_constructed(set: &Sym) -> bool {
    match construction(set).as_deref() {
        None => false,
        Some(Described::Difference(base, _) | Described::Filter(base, _)) => is_constructed(base),
        Some(_) => true,
    }
}
