//! Renames apart the variables of one instance wherever an `ENABLED` of that instance reaches them.
//!
//! Code has two translations. [`Rewriter::outside`] is for code that stands under no `ENABLED`, and
//! leaves the variables as they are. [`Rewriter::under`] makes each an [`ExprKind::Mapped`]. Both follow
//! calls into any module, as the expansion of a definition does.
//!
//! An argument is passed by name and may end up in both places. So a parameter or `LET` name gets a
//! *twin*, bound to the second translation of its argument, which code under an `ENABLED` reads instead.
//! Nothing is expanded in place, so recursion needs no care. A caller outside the instance passes no
//! twins, and so the variables in its arguments are not captured.

use rustc_hash::{FxHashMap, FxHashSet};

use super::MAX_EXPRESSIONS;
use super::enabled::reaching;
use crate::ir::{Def, DefId, ExprId, ExprKind, Level, LocalId, Program, VarId};
use crate::source::Span;

/// How an argument is passed outside every `ENABLED`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Passing {
    /// Both translations are the same.
    Single,
    /// With a twin.
    Twinned,
    /// With a twin, and as an operator that takes its arguments and then their twins, because it may
    /// put them under an `ENABLED`.
    Doubled,
}

/// The locals in scope that have a twin.
type Twinned = [(LocalId, Passing)];

pub(super) struct Rewriter<'a> {
    program: &'a mut Program,
    /// The expressions that reach an `ENABLED`, and those that reach a variable of the instance.
    enabling: &'a FxHashSet<ExprId>,
    mentioning: FxHashSet<ExprId>,
    /// The variable that each occurrence of one is, as a position in `variables`.
    occurrences: FxHashMap<ExprId, usize>,
    /// The name of each variable, and its number once it is renamed apart.
    variables: Vec<(&'a str, Option<VarId>)>,
    twins: FxHashMap<LocalId, LocalId>,
    /// The translations under an `ENABLED`, by the free locals that are read through their twins.
    copies: FxHashMap<(ExprId, Vec<LocalId>), ExprId>,
    copied_defs: FxHashMap<DefId, DefId>,
    /// The variants of a definition that take twins, by whether it is passed as doubled.
    variants: FxHashMap<(DefId, Vec<Passing>, bool), DefId>,
}

fn passing_of(local: LocalId, scope: &Twinned) -> Passing {
    scope.iter().find(|(twinned, _)| *twinned == local).map_or(Passing::Single, |&(_, passing)| passing)
}

fn without(local: LocalId, scope: &Twinned) -> Vec<(LocalId, Passing)> {
    scope.iter().copied().filter(|(twinned, _)| *twinned != local).collect()
}

impl<'a> Rewriter<'a> {
    pub fn new(
        program: &'a mut Program,
        enabling: &'a FxHashSet<ExprId>,
        renamed: &'a [(String, VarId)],
        substituted: &'a [(String, ExprId)],
    ) -> Self {
        let mut occurrences = FxHashMap::default();
        // Whatever the instance's code reaches speaks of its variables, a replacement by the `.cfg` too.
        for (id, expr) in (0..).map(ExprId).zip(&program.exprs) {
            if let ExprKind::Variable(variable) = expr.kind {
                occurrences.extend(renamed.iter().position(|(_, own)| *own == variable).map(|at| (id, at)));
            }
        }
        occurrences.extend(substituted.iter().map(|&(_, substitute)| substitute).zip(renamed.len()..));
        let names = renamed.iter().map(|(name, _)| name).chain(substituted.iter().map(|(name, _)| name));
        let variables = names.map(|name| (name.as_str(), None)).collect();
        let mentioning = reaching(program, |id| occurrences.contains_key(&id));
        let (twins, copies, copied_defs, variants) = Default::default();
        Rewriter {
            program,
            enabling,
            mentioning,
            occurrences,
            variables,
            twins,
            copies,
            copied_defs,
            variants,
        }
    }

    /// Gives the instance's definitions the meaning that they have for a caller outside it.
    pub fn rewrite(mut self, defs: &[DefId]) {
        let bodies: Vec<_> = defs.iter().map(|&def| self.outside(self.program[def].body, &[])).collect();
        defs.iter().zip(bodies).for_each(|(def, body)| self.program.defs[def.index()].body = body);
    }

    fn mentions(&self, expr: ExprId, scope: &Twinned) -> bool {
        let is_twinned = |&local: &LocalId| passing_of(local, scope) != Passing::Single;
        self.mentioning.contains(&expr) || self.program[expr].free.iter().any(is_twinned)
    }

    fn enables(&self, expr: ExprId, scope: &Twinned) -> bool {
        let is_doubled = |&local: &LocalId| passing_of(local, scope) == Passing::Doubled;
        self.enabling.contains(&expr) || self.program[expr].free.iter().any(is_doubled)
    }

    fn passing(&self, arg: ExprId, scope: &Twinned) -> Passing {
        match self.program[arg].kind {
            ExprKind::Operator(..) | ExprKind::Local(_)
                if self.enables(arg, scope) && !self.occurrences.contains_key(&arg) =>
            {
                Passing::Doubled
            }
            _ if self.mentions(arg, scope) => Passing::Twinned,
            _ => Passing::Single,
        }
    }

    fn new_local(&mut self, name: String) -> LocalId {
        self.program.locals.push(name);
        LocalId(self.program.locals.len() as u32 - 1)
    }

    fn twin(&mut self, local: LocalId) -> LocalId {
        let known = self.twins.get(&local).copied();
        let twin = known.unwrap_or_else(|| self.new_local(self.program.locals[local.index()].clone()));
        self.twins.insert(local, twin);
        twin
    }

    fn add_def(&mut self, def: Def) -> DefId {
        self.program.defs.push(def);
        DefId(self.program.defs.len() as u32 - 1)
    }

    /// The translation of code that stands under no `ENABLED`.
    fn outside(&mut self, expr: ExprId, scope: &Twinned) -> ExprId {
        if !self.enables(expr, scope)
            || !self.mentions(expr, scope)
            || self.occurrences.contains_key(&expr)
            || self.program.exprs.len() > MAX_EXPRESSIONS
        {
            return expr;
        }
        let (mut kind, span) = (self.program[expr].kind.clone(), self.program[expr].span);
        match &mut kind {
            ExprKind::Enabled(action) => *action = self.under(*action, scope),
            ExprKind::Fair { action, subscript, enabled, .. } => {
                *enabled = Some(match *enabled {
                    Some(enabled) => self.outside(enabled, scope),
                    None => {
                        let [action, subscript] = [*action, *subscript].map(|part| self.under(part, scope));
                        let step = self.program.push(ExprKind::AndChange(action, subscript), span);
                        self.program.push(ExprKind::Enabled(step), span)
                    }
                });
                [*action, *subscript] = [*action, *subscript].map(|part| self.outside(part, scope));
            }
            ExprKind::With(local, value, body) => {
                let (mut inner, bound) = (without(*local, scope), *value);
                let is_twinned = self.mentions(bound, scope);
                inner.extend(is_twinned.then_some((*local, Passing::Twinned)));
                (*value, *body) = (self.outside(bound, scope), self.outside(*body, &inner));
                // A twin exists once something reads it.
                if let Some(&twin) = self.twins.get(local).filter(|_| is_twinned) {
                    let (copy, with) = (self.under(bound, scope), self.program.push(kind, span));
                    kind = ExprKind::With(twin, copy, with);
                }
            }
            ExprKind::Call(def, args) | ExprKind::Operator(def, args) => self.apply(def, args, false, scope),
            ExprKind::CallLocal(operator, args) if passing_of(*operator, scope) == Passing::Doubled => {
                let twins: Vec<_> = args.iter().map(|&arg| self.under(arg, scope)).collect();
                args.iter_mut().for_each(|arg| *arg = self.outside(*arg, scope));
                args.extend(twins);
            }
            // Only a fold uses a doubled operator in this way.
            ExprKind::Local(operator) => kind = self.for_fold(*operator, span),
            _ => kind.each_child_mut(|child| *child = self.outside(*child, scope)),
        }
        self.program.push(kind, span)
    }

    /// Turns `def` and `args` into the variant that takes twins, and its arguments.
    fn apply(&mut self, def: &mut DefId, args: &mut Vec<ExprId>, is_doubled: bool, scope: &Twinned) {
        let mut passings: Vec<_> = args.iter().map(|&arg| self.passing(arg, scope)).collect();
        if !self.enabling.contains(&self.program[*def].body) && !passings.contains(&Passing::Doubled) {
            passings.fill(Passing::Single);
        }
        let mut twins = Vec::new();
        for (arg, &passing) in args.iter_mut().zip(&passings) {
            twins.extend((passing != Passing::Single).then(|| self.under(*arg, scope)));
            *arg = match (passing, self.program[*arg].kind.clone()) {
                (Passing::Doubled, ExprKind::Operator(mut operator, mut captured)) => {
                    self.apply(&mut operator, &mut captured, true, scope);
                    self.program.push(ExprKind::Operator(operator, captured), self.program[*arg].span)
                }
                (Passing::Doubled, _) => *arg,
                _ => self.outside(*arg, scope),
            };
        }
        if is_doubled || !twins.is_empty() {
            *def = self.variant(*def, passings, is_doubled);
            args.splice(0..0, twins);
        }
    }

    /// `def` with the twins of the parameters that `passings` cover put first, as if captured. If it
    /// `is_doubled`, the twins of its other parameters come last.
    fn variant(&mut self, def: DefId, passings: Vec<Passing>, is_doubled: bool) -> DefId {
        let key = (def, passings, is_doubled);
        if let Some(&known) = self.variants.get(&key) {
            return known;
        }
        let mut variant = Def { standard_module: None, ..self.program[def].clone() };
        let own = std::mem::take(&mut variant.params);
        let mut scope: Vec<_> = own.iter().copied().zip(key.1.iter().copied()).collect();
        scope.retain(|&(_, passing)| passing != Passing::Single);
        variant.params.extend(scope.iter().map(|&(param, _)| self.twin(param)));
        variant.captured += scope.len();
        variant.params.extend(&own);
        for &param in own.iter().skip(key.1.len()).filter(|_| is_doubled) {
            variant.params.push(self.twin(param));
            scope.push((param, Passing::Twinned));
        }
        let variant = self.add_def(variant);
        self.variants.insert(key, variant);
        self.program.defs[variant.index()].body = self.outside(self.program[def].body, &scope);
        variant
    }

    /// A doubled operator as one of two arguments. A fold passes values, which are their own twins.
    fn for_fold(&mut self, operator: LocalId, span: Span) -> ExprKind {
        let params = vec![operator, self.new_local("_".to_owned()), self.new_local("_".to_owned())];
        let reads: Vec<_> =
            params.iter().map(|&param| self.program.push(ExprKind::Local(param), span)).collect();
        let body = self.program.push(ExprKind::CallLocal(operator, reads[1..].repeat(2)), span);
        let name = "LAMBDA".to_owned();
        let def = Def {
            name,
            params,
            captured: 1,
            body,
            recursive: false,
            lifted: true,
            standard_module: None,
            span,
        };
        ExprKind::Operator(self.add_def(def), vec![reads[0]])
    }

    /// The translation of code that stands under an `ENABLED`.
    fn under(&mut self, expr: ExprId, scope: &Twinned) -> ExprId {
        if !self.mentions(expr, scope) {
            return expr;
        }
        let free = self.program[expr].free.iter().copied();
        let key = (expr, free.filter(|&local| passing_of(local, scope) != Passing::Single).collect());
        if let Some(&known) = self.copies.get(&key) {
            return known;
        }
        let (mut kind, span) = (self.program[expr].kind.clone(), self.program[expr].span);
        let mut level = Level::Constant;
        match (&mut kind, self.occurrences.get(&expr)) {
            (_, Some(&position)) => kind = ExprKind::Mapped(self.renamed_apart(position), expr),
            // Two next values of one variable would be in play, and a `Mapped` has room for one.
            (ExprKind::Prime(operand) | ExprKind::Unchanged(operand), _) if self.enables(*operand, scope) => {
                let what = "a primed ENABLED under an ENABLED, WF or SF of an instantiated module";
                (kind, level) = (ExprKind::Unsupported(what.to_owned()), Level::Action);
            }
            (ExprKind::With(local, value, body), _) => {
                (*value, *body) = (self.under(*value, scope), self.under(*body, &without(*local, scope)));
            }
            _ => kind.each_child_mut(|child| *child = self.under(*child, scope)),
        }
        match &mut kind {
            ExprKind::Call(def, _) | ExprKind::Operator(def, _) => *def = self.def_under(*def),
            ExprKind::Local(local) | ExprKind::CallLocal(local, _) if key.1.contains(local) => {
                *local = self.twin(*local)
            }
            _ => {}
        }
        let copy = self.program.push(kind, span);
        self.program.exprs[copy.index()].level = level;
        self.copies.insert(key, copy);
        copy
    }

    fn renamed_apart(&mut self, position: usize) -> VarId {
        let (name, number) = &mut self.variables[position];
        *number.get_or_insert_with(|| {
            self.program.mapped_variables.push((*name).to_owned());
            VarId(self.program.enabled_width() as u32 - 1)
        })
    }

    fn def_under(&mut self, def: DefId) -> DefId {
        if !self.mentioning.contains(&self.program[def].body) {
            return def;
        }
        if let Some(&known) = self.copied_defs.get(&def) {
            return known;
        }
        let copy = self.add_def(self.program[def].clone());
        self.copied_defs.insert(def, copy);
        self.program.defs[copy.index()].body = self.under(self.program[def].body, &[]);
        copy
    }
}
