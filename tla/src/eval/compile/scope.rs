//! What each local stands for while an expression is compiled, and the expansion of definitions.
//!
//! An argument or a `LET` is bound by name. Its code is compiled at the first use and shared by all
//! later ones, and unless it is a mere lookup its value is kept in a slot.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::routines::Parameter;
use super::summary::Summary;
use crate::eval::code::{Code, Op, Phase, Slot};
use crate::eval::{Evaluator, Fault};
use crate::ir::{DefId, ExprId, ExprKind, Level, LocalId};
use crate::source::Span;

/// The surroundings of an expression.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub(super) innermost: Option<Rc<Link>>,
    /// The user's call, while inside a built-in module.
    pub site: Option<Span>,
    /// Whether variables are those of the state being generated.
    pub primed: bool,
    /// How many copies of this code the unrolled loops around it make, beyond the first.
    pub copies: usize,
}

pub(super) struct Link {
    local: LocalId,
    binding: Binding,
    outer: Option<Rc<Link>>,
}

/// What a local stands for.
#[derive(Clone)]
pub(crate) enum Binding {
    /// A constant, or a lookup in a slot.
    Value(Code),
    Name(Rc<Name>),
    /// A definition, and what its captured parameters stand for.
    Operator(DefId, Rc<[Binding]>),
    Parameter(Parameter),
    /// A variable, and whether it is primed.
    Variable(u32, bool),
}

/// An expression bound by name. Each array has an entry for use without a prime, then with one.
pub(crate) struct Name {
    pub expr: ExprId,
    pub scope: Scope,
    pub facts: Facts,
    /// The first of four slots: two for its values, two for the incarnations of its tables.
    pub slots: Slot,
    /// The slots to empty when it comes into scope.
    pub used: RefCell<Vec<Slot>>,
    pub codes: [OnceCell<Code>; 2],
    /// Shared with the name by which a recursive function refers to itself.
    pub tables: Rc<RefCell<Vec<TableOf>>>,
    /// Whether it is a recursive function as seen from its own body.
    pub is_self: bool,
}

/// One table of a [`Name`].
#[derive(Clone, Copy)]
pub(crate) struct TableOf {
    /// 1 for use with a prime, else 0.
    pub version: usize,
    /// How many keys it applies at once.
    pub depth: usize,
    pub number: usize,
}

/// What is known of an expression in its scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Facts {
    pub level: Level,
    /// Whether it reads a slot.
    pub local: bool,
    pub summary: Summary,
}

/// An expression that another one stands for.
pub(crate) struct Expansion {
    pub expr: ExprId,
    pub scope: Scope,
    /// The names that come into scope on the way.
    pub names: Vec<Rc<Name>>,
}

impl Facts {
    pub const SLOT: Facts = Facts {
        level: Level::Constant,
        local: true,
        summary: Summary {
            size: 0,
            variables: 0,
            loops: false,
            recurses: false,
            tabulates: false,
            prints: false,
            primes: false,
            filters: false,
            unbounded: false,
        },
    };

    /// Whether it has the same value whenever it is evaluated, and no effect.
    pub fn is_closed(&self) -> bool {
        self.level == Level::Constant && !self.local && !self.summary.prints
    }

    pub fn phase(&self, primed: bool) -> Phase {
        match self.level {
            Level::Constant => Phase::Fixed,
            Level::State if !primed => Phase::Current,
            _ => Phase::Next,
        }
    }

    fn absorb(&mut self, other: Facts) {
        self.level = self.level.max(other.level);
        self.local |= other.local;
        self.summary.absorb(Summary { size: 0, ..other.summary });
    }
}

impl Scope {
    pub fn with(&self, local: LocalId, binding: Binding) -> Scope {
        Scope { innermost: Some(Rc::new(Link { local, binding, outer: self.innermost.clone() })), ..*self }
    }

    pub fn primed(&self, primed: bool) -> Scope {
        Scope { primed, ..self.clone() }
    }

    pub fn get(&self, local: LocalId) -> Option<&Binding> {
        let mut links = std::iter::successors(self.innermost.as_deref(), |link| link.outer.as_deref());
        links.find(|link| link.local == local).map(|link| &link.binding)
    }
}

impl Name {
    /// Its scope, for a use in `user`.
    pub fn scope_for(&self, user: &Scope) -> Scope {
        Scope { primed: user.primed, copies: user.copies, ..self.scope.clone() }
    }
}

/// The slots to empty when `names` come into scope.
pub(crate) fn slots_of(names: &[Rc<Name>]) -> Box<[Slot]> {
    names.iter().flat_map(|name| name.used.borrow().clone()).collect()
}

/// `body`, preceded by whatever `names` need.
pub(crate) fn within(names: &[Rc<Name>], body: Code) -> Code {
    let (slots, span) = (slots_of(names), body.span);
    if slots.is_empty() || body.constant().is_some() { body } else { Op::Forget(slots, body).at(span) }
}

impl Evaluator<'_> {
    pub(crate) fn new_slots(&mut self, count: u32) -> Slot {
        let first = self.spare_slots(count);
        self.compiler.used.extend(first..first + count);
        first
    }

    fn spare_slots(&mut self, count: u32) -> Slot {
        self.compiler.slots += count;
        self.compiler.slots - count
    }

    /// Takes one of the four slots of `name` into use.
    pub(crate) fn claim(&mut self, name: &Name, offset: usize) -> Slot {
        let slot = name.slots + offset as Slot;
        name.used.borrow_mut().push(slot);
        self.compiler.used.push(slot);
        slot
    }

    /// The slots in use from `first` on, which [`Self::new_slots`] gave out.
    pub(crate) fn slots_from(&self, first: Slot) -> Box<[Slot]> {
        let later = self.compiler.used.iter().rev().take_while(|&&slot| slot != first);
        later.copied().filter(|&slot| slot > first).chain([first]).collect()
    }

    pub(crate) fn span(&self, expr: ExprId, scope: &Scope) -> Span {
        scope.site.unwrap_or(self.program[expr].span)
    }

    pub(crate) fn facts(&mut self, expr: ExprId, scope: &Scope) -> Facts {
        let summary = self.compiler.summaries.of(self.program, expr);
        let mut facts = Facts { level: self.program[expr].level, local: false, summary };
        for &local in &self.program[expr].free {
            facts.absorb(scope.get(local).map_or(Facts::SLOT, |binding| self.binding_facts(binding)));
        }
        facts
    }

    pub(crate) fn binding_facts(&mut self, binding: &Binding) -> Facts {
        match binding {
            Binding::Value(code) => Facts { local: code.constant().is_none(), ..Facts::SLOT },
            Binding::Name(name) => name.facts,
            Binding::Parameter(parameter) => parameter.passing.facts,
            Binding::Variable(variable, primed) => Facts {
                level: if *primed { Level::Action } else { Level::State },
                local: false,
                summary: Summary { variables: super::variable_bit(*variable as usize), ..Summary::default() },
            },
            Binding::Operator(def, captured) => {
                let summary = self.compiler.summaries.of_definition(self.program, *def);
                let mut facts =
                    Facts { level: self.program[self.program[*def].body].level, local: false, summary };
                captured.iter().for_each(|binding| facts.absorb(self.binding_facts(binding)));
                facts
            }
        }
    }

    pub(crate) fn name(&mut self, expr: ExprId, scope: &Scope) -> Name {
        Name {
            expr,
            scope: scope.clone(),
            facts: self.facts(expr, scope),
            slots: self.spare_slots(4),
            used: RefCell::default(),
            codes: Default::default(),
            tables: Default::default(),
            is_self: false,
        }
    }

    /// Binds `expr` by name. The new names join `names`.
    pub(crate) fn bind(&mut self, expr: ExprId, scope: &Scope, names: &mut Vec<Rc<Name>>) -> Binding {
        match &self.program[expr].kind {
            ExprKind::Literal(value) => {
                Binding::Value(Op::Constant(value.clone()).at(self.span(expr, scope)))
            }
            ExprKind::Local(local) => scope.get(*local).cloned().unwrap_or_else(|| {
                let fault =
                    Fault::Unsupported(format!("{} has no value here", self.program.locals[local.index()]));
                Binding::Value(Op::fail(fault).at(self.span(expr, scope)))
            }),
            ExprKind::Operator(def, captured) => {
                Binding::Operator(*def, captured.iter().map(|&part| self.bind(part, scope, names)).collect())
            }
            _ => {
                let name = Rc::new(self.name(expr, scope));
                names.push(name.clone());
                Binding::Name(name)
            }
        }
    }

    /// The definition that `expr` calls, with all its arguments bound.
    pub(crate) fn callee(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        names: &mut Vec<Rc<Name>>,
    ) -> Option<(DefId, Vec<Binding>)> {
        let (def, mut bindings, arguments) = match &self.program[expr].kind {
            ExprKind::Call(def, arguments) => (*def, Vec::new(), arguments),
            ExprKind::CallLocal(local, arguments) => match scope.get(*local)? {
                Binding::Operator(def, captured) => (*def, captured.to_vec(), arguments),
                _ => return None,
            },
            _ => return None,
        };
        bindings.extend(arguments.iter().map(|&argument| self.bind(argument, scope, names)));
        Some((def, bindings))
    }

    /// The scope of the body of `def`, called at `span` in `caller`.
    pub(crate) fn body_scope(&self, def: DefId, bindings: &[Binding], caller: &Scope, span: Span) -> Scope {
        let site = self.program[def].standard_module.map(|_| span);
        let empty = Scope { innermost: None, site, ..*caller };
        let parameters = self.program[def].params.iter().zip(bindings);
        parameters.fold(empty, |scope, (&local, binding)| scope.with(local, binding.clone()))
    }

    /// What `expr` stands for, if it is a name, a `LET` or a call of a definition that is not recursive.
    pub(crate) fn expand(&mut self, expr: ExprId, scope: &Scope) -> Option<Expansion> {
        let mut names = Vec::new();
        let (expr, scope) = match &self.program[expr].kind {
            ExprKind::Local(local) => match scope.get(*local)? {
                Binding::Name(name) if !name.is_self => (name.expr, name.scope_for(scope)),
                _ => return None,
            },
            ExprKind::With(local, value, body) => {
                (*body, scope.with(*local, self.bind(*value, scope, &mut names)))
            }
            _ => {
                let (def, bindings) = self.callee(expr, scope, &mut names)?;
                if self.program[def].recursive {
                    return None;
                }
                (self.program[def].body, self.body_scope(def, &bindings, scope, self.span(expr, scope)))
            }
        };
        Some(Expansion { expr, scope, names })
    }

    /// Expands `expr` for as long as it stands for something else.
    pub(crate) fn expand_fully(&mut self, expr: ExprId, scope: &Scope) -> Expansion {
        let mut result = Expansion { expr, scope: scope.clone(), names: Vec::new() };
        while let Some(further) = self.expand(result.expr, &result.scope) {
            (result.expr, result.scope) = (further.expr, further.scope);
            result.names.extend(further.names);
        }
        result
    }

    /// The code for a use of `binding` in `scope`.
    pub(crate) fn compile_binding(&mut self, binding: &Binding, scope: &Scope, span: Span) -> Code {
        match binding {
            Binding::Value(code) => code.clone(),
            Binding::Parameter(parameter) => {
                let (slot, phase) = parameter.value(scope.primed);
                Op::Parameter(slot, phase).at(span)
            }
            Binding::Variable(_, true) if scope.primed => Op::fail(super::primed_twice()).at(span),
            Binding::Variable(variable, primed) if *primed || scope.primed => Op::Next(*variable).at(span),
            Binding::Variable(variable, _) => Op::Current(*variable).at(span),
            Binding::Operator(def, captured) => self.compile_call(*def, captured, scope, span),
            Binding::Name(name) => {
                let phase = name.facts.phase(scope.primed);
                let version = usize::from(scope.primed && phase != Phase::Fixed);
                if let Some(code) = name.codes[version].get() {
                    return code.clone();
                }
                let mut code = match name.is_self {
                    true => self.compile_whole_table(name, scope),
                    false => self.compile(name.expr, &Scope { primed: scope.primed, ..name.scope.clone() }),
                };
                if !code.is_lookup() && !name.is_self {
                    code = Op::Named(self.claim(name, version), phase, code)
                        .at(self.span(name.expr, &name.scope));
                }
                name.codes[version].get_or_init(|| code).clone()
            }
        }
    }
}
