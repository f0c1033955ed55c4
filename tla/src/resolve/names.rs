//! Binding names, looking them up, and applying what they stand for to arguments.

use super::primitives::Core;
use super::{Bound, Entity, Entry, Resolver};
use crate::ir::{DefId, ExprId, ExprKind, LocalId};
use crate::modules::library;
use crate::problem::{Problem, Result, arguments, suggest};
use crate::source::Span;
use crate::syntax::{Expr, Kind, Name, Selector, Step};

/// The words of TLA+ that the grammar takes for identifiers wherever the keyword would not fit.
const RESERVED: &str = "TRUE FALSE BOOLEAN ACTION ASSUME ASSUMPTION AXIOM BY CASE CHOOSE CONSTANT CONSTANTS \
    COROLLARY DEF DEFINE DEFS ELSE EXCEPT EXTENDS HAVE HIDE IF IN INSTANCE LAMBDA LEMMA LET LOCAL MODULE NEW \
    OBVIOUS OMITTED ONLY OTHER PICK PROOF PROPOSITION PROVE QED RECURSIVE STATE SUFFICES TAKE TEMPORAL THEN \
    THEOREM USE VARIABLE VARIABLES WITH WITNESS";

/// The built-in modules whose names are the same in every version of TLC.
const STANDARD: [&str; 7] = ["Naturals", "Integers", "Reals", "Sequences", "FiniteSets", "Bags", "TLC"];

fn is_reserved(word: &str) -> bool {
    word.starts_with("WF_")
        || word.starts_with("SF_")
        || (word.bytes().all(|byte| byte.is_ascii_uppercase())
            && RESERVED.split(' ').any(|known| known == word))
}

/// Something that can be applied.
pub(super) enum Callee {
    /// With the arguments of the parameterised instances on the way to it.
    Entity(Entity, Vec<(LocalId, ExprId)>),
    Core(Core),
}

impl<'m> Resolver<'m> {
    pub(super) fn new_local(&mut self, name: &str) -> LocalId {
        self.program.locals.push(name.to_owned());
        LocalId(self.program.locals.len() as u32 - 1)
    }

    pub(super) fn read_locals(&mut self, locals: &[LocalId], span: Span) -> Vec<ExprId> {
        locals.iter().map(|&local| self.add(ExprKind::Local(local), span)).collect()
    }

    pub(super) fn bind_local(&mut self, name: &'m Name, arity: usize) -> Result<LocalId> {
        let local = self.new_local("");
        self.bind_as(name, local, arity)?;
        Ok(local)
    }

    pub(super) fn bind_as(&mut self, name: &'m Name, local: LocalId, arity: usize) -> Result<()> {
        self.program.locals[local.index()].clone_from(&name.text);
        let expr = self.add(ExprKind::Local(local), name.span);
        self.bind(name, Entity::Expr(expr, arity))
    }

    /// Brings a name into view until the enclosing [`Resolver::nested`] ends.
    pub(super) fn bind(&mut self, name: &'m Name, entity: Entity) -> Result<()> {
        self.check_unused(name)?;
        self.bound.push(Bound { name: &name.text, entity, span: name.span, used: false });
        Ok(())
    }

    /// Adds a name to the current module.
    pub(super) fn define(
        &mut self,
        name: &'m Name,
        entity: Entity,
        local: bool,
        parameter: bool,
    ) -> Result<()> {
        self.check_unused(name)?;
        let entry = Entry { entity, span: name.span, local, parameter, built_in: self.built_in().is_some() };
        self.scopes[self.scope].names.insert(&name.text, entry);
        Ok(())
    }

    /// TLA+ has no shadowing.
    fn check_unused(&self, Name { text, span }: &Name) -> Result<()> {
        if Core::find(text, false).is_some() || is_reserved(text) {
            return Err(Problem::spec(*span, format!("`{text}` is part of TLA+ and cannot be defined")));
        }
        let bound = self.bound.iter().find(|bound| bound.name == text).map(|bound| bound.span);
        let entry = self.scopes[self.scope].names.get(text.as_str());
        let entry = entry.filter(|entry| !entry.built_in || self.is_from_standard_module(entry.entity));
        match bound.or(entry.map(|entry| entry.span)).filter(|_| !self.rereading) {
            Some(first) => Err(Problem::spec(*span, format!("`{text}` is already defined"))
                .help(format!("it is first defined at {}", self.program.sources.locate(first)))),
            None => Ok(()),
        }
    }

    /// Whether a standard module that the user's current module itself extends defines this.
    fn is_from_standard_module(&self, entity: Entity) -> bool {
        let Entity::Def(def) = entity else { return false };
        let extends = |module: &str| {
            self.scopes[self.scope].module.module.extends.iter().any(|name| name.text == module)
        };
        self.built_in().is_none()
            && self.assigning.is_none()
            && self.program[def].standard_module.is_some_and(|module| {
                STANDARD.contains(&module)
                    && (extends(module) || (module == "Naturals" && extends("Integers")))
            })
    }

    pub(super) fn lookup(&mut self, name: &str) -> Option<Entity> {
        if let Some(bound) = self.bound.iter_mut().rev().find(|bound| bound.name == name) {
            bound.used = true;
            return Some(bound.entity);
        }
        let mut around = std::iter::successors(Some(self.scope), |&scope| self.scopes[scope].parent);
        around.find_map(|scope| self.scopes[scope].names.get(name)).map(|entry| entry.entity)
    }

    /// The arity of each parameter.
    pub(super) fn arities(&self, entity: Entity) -> Vec<usize> {
        match entity {
            Entity::Def(def) => self.signatures[def.index()].arities.clone(),
            Entity::Expr(_, arity) => vec![0; arity],
            Entity::Instance(instance) => self.instances[instance].arities.clone(),
        }
    }

    pub(super) fn callee(&mut self, name: &Name) -> Result<Callee> {
        let on_command_line = self.assigning.as_ref().map(|assigned| *assigned == name.text);
        if let Some(entity) = self.lookup(&name.text).filter(|_| on_command_line != Some(true)) {
            return Ok(Callee::Entity(entity, Vec::new()));
        }
        if let Some(core) = Core::find(&name.text, self.built_in().is_some()) {
            return Ok(Callee::Core(core));
        }
        if on_command_line.is_none() {
            return Err(self.unknown(name));
        }
        if let Some(core) = Core::standard(&name.text).filter(|_| on_command_line == Some(false)) {
            return Ok(Callee::Core(core));
        }
        if !name.text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            return Err(self.unknown(name));
        }
        let value = self.program.symbols.model(&name.text);
        Ok(Callee::Entity(Entity::Expr(self.add(ExprKind::Literal(value), name.span), 0), Vec::new()))
    }

    pub(super) fn unknown(&self, Name { text, span }: &Name) -> Problem {
        if text == "@" {
            return Problem::spec(*span, "`@` stands outside the new value of an EXCEPT");
        }
        let scope = &self.scopes[self.scope];
        let later = scope.module.module.units.iter().filter_map(|unit| unit.declares(text)).next();
        let later = later.filter(|later| later.file == span.file && later.start > span.start).map(|later| {
            format!(
                "it is defined further down, at {}; move that above its first use",
                self.program.sources.locate(later)
            )
        });
        let in_view = self.bound.iter().map(|bound| bound.name).chain(scope.names.keys().copied());
        let shown = if text == "-." { "-" } else { text };
        Problem::spec(*span, format!("unknown name `{shown}`"))
            .help(later)
            .help(library::defining(text).map(|module| format!("add `{module}` to EXTENDS")))
            .help(suggest(text, in_view.chain(["TRUE", "FALSE", "BOOLEAN", "STRING"])))
    }

    /// Follows `I(a)!J!Op` to `Op`. Returns it, its name and arguments, and the steps after it.
    pub(super) fn follow(&mut self, steps: &'m [Step]) -> Result<(Callee, &'m Name, &'m [Expr], &'m [Step])> {
        let mut within: Option<usize> = None;
        let mut bindings = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            let Selector::Name(name) = &step.selector else {
                return Err(Problem::spec(step.span, "expected a name"));
            };
            let entity = match within {
                Some(scope) => self.exported(scope, name)?,
                None => match self.callee(name)? {
                    Callee::Entity(entity, _) => entity,
                    Callee::Core(_) => {
                        return Err(Problem::spec(name.span, format!("`{}` has no parts", name.text)));
                    }
                },
            };
            let (Entity::Instance(instance), true) = (entity, index + 1 < steps.len()) else {
                return Ok((Callee::Entity(entity, bindings), name, &step.args, &steps[index + 1..]));
            };
            let args = self.arguments(name, &self.arities(entity), &step.args)?;
            bindings.extend(self.instances[instance].params.iter().copied().zip(args));
            within = Some(self.instances[instance].scope);
        }
        Err(Problem::spec(Span::default(), "expected a name"))
    }

    /// What `I!name` means, where `scope` is that of `I`.
    pub(super) fn exported(&self, scope: usize, name: &Name) -> Result<Entity> {
        let scope = &self.scopes[scope];
        let missing = |help| {
            let message = format!("module `{}` exports no `{}`", scope.module.module.name.text, name.text);
            Err(Problem::spec(name.span, message).help(help))
        };
        match scope.names.get(name.text.as_str()) {
            Some(entry) if entry.local => missing(Some("it is LOCAL there".to_owned())),
            Some(entry) if entry.parameter => missing(Some("use what is substituted for it".to_owned())),
            Some(entry) => Ok(entry.entity),
            None => missing(suggest(&name.text, scope.names.keys().copied())),
        }
    }

    pub(super) fn arguments(
        &mut self,
        name: &Name,
        arities: &[usize],
        args: &'m [Expr],
    ) -> Result<Vec<ExprId>> {
        if arities.len() != args.len() {
            let message =
                format!("`{}` takes {}, but is given {}", name.text, arguments(arities.len()), args.len());
            let help = "a function is applied with square brackets".to_owned();
            return Err(Problem::spec(name.span, message).help(arities.is_empty().then_some(help)));
        }
        args.iter().zip(arities).map(|(arg, &arity)| self.argument(arg, arity)).collect()
    }

    fn callee_arities(&self, callee: &Callee) -> Vec<usize> {
        match callee {
            Callee::Entity(entity, _) => self.arities(*entity),
            Callee::Core(core) => core.arities(),
        }
    }

    pub(super) fn apply(
        &mut self,
        callee: Callee,
        name: &Name,
        args: &'m [Expr],
        span: Span,
    ) -> Result<ExprId> {
        if let Callee::Entity(Entity::Instance(_), _) = callee {
            return Err(not_a_value(name));
        }
        let args = self.arguments(name, &self.callee_arities(&callee), args)?;
        self.call(callee, name, args, span)
    }

    /// Applies `callee` to the right number of arguments.
    pub(super) fn call(
        &mut self,
        callee: Callee,
        name: &Name,
        args: Vec<ExprId>,
        span: Span,
    ) -> Result<ExprId> {
        let kind = match callee {
            Callee::Core(core) => return Ok(self.core(core, args, span)),
            Callee::Entity(Entity::Instance(_), _) => return Err(not_a_value(name)),
            Callee::Entity(Entity::Def(def), bindings) => match self.signatures[def.index()].primitive {
                // What the `.cfg` replaces does not reach into the built-in modules.
                Some(primitive) if self.built_in().is_some() => ExprKind::Builtin(primitive, args),
                _ => ExprKind::Call(def, [self.prefix(def, &bindings, span), args].concat()),
            },
            Callee::Entity(Entity::Expr(expr, _), _) => match &self.program[expr].kind {
                _ if self.substitutes.contains(&expr) => return Ok(expr),
                ExprKind::Operator(def, prefix) => ExprKind::Call(*def, [&prefix[..], &args].concat()),
                ExprKind::Local(local) if !args.is_empty() => ExprKind::CallLocal(*local, args),
                leaf @ (ExprKind::Local(_) | ExprKind::Variable(_)) => leaf.clone(),
                _ => return Ok(expr),
            },
        };
        Ok(self.add(kind, span))
    }

    /// The arguments for the parameters that a definition has from its instances.
    fn prefix(&mut self, def: DefId, bindings: &[(LocalId, ExprId)], span: Span) -> Vec<ExprId> {
        let prefix = self.program[def].params[..self.program[def].captured].to_vec();
        let argument = |local| match bindings.iter().find(|(bound, _)| *bound == local) {
            Some(&(_, value)) => value,
            None => self.add(ExprKind::Local(local), span),
        };
        prefix.into_iter().map(argument).collect()
    }

    /// An argument for a parameter of the given arity: an expression if that is 0, else an operator.
    pub(super) fn argument(&mut self, arg: &'m Expr, arity: usize) -> Result<ExprId> {
        if arity == 0 {
            return self.expression(arg);
        }
        let span = arg.span;
        let mismatch =
            || Problem::spec(span, format!("expected an operator that takes {}", arguments(arity)));
        let (callee, name) = match &arg.kind {
            Kind::Lambda(params, body) if params.len() == arity => {
                return self.lambda(arity, span, |resolver, locals| {
                    params
                        .iter()
                        .zip(locals)
                        .try_for_each(|(name, &local)| resolver.bind_as(name, local, 0))?;
                    resolver.expression(body)
                });
            }
            Kind::Apply(name, args) if args.is_empty() => (self.callee(name)?, name),
            Kind::Path(steps) => match self.follow(steps)? {
                (callee, name, [], []) => (callee, name),
                (_, _, _, []) => return Err(mismatch()),
                (callee, name, args, rest) => {
                    return self.lambda(arity, span, |resolver, locals| {
                        let spare = resolver.read_locals(locals, span);
                        resolver.subexpression(callee, name, args, rest, spare, span)
                    });
                }
            },
            _ => return Err(mismatch()),
        };
        if self.callee_arities(&callee) != vec![0; arity] {
            return Err(mismatch());
        }
        match callee {
            Callee::Entity(Entity::Expr(operator, _), _) => Ok(operator),
            Callee::Entity(Entity::Def(def), bindings) => {
                let prefix = self.prefix(def, &bindings, span);
                Ok(self.add(ExprKind::Operator(def, prefix), span))
            }
            _ => self.lambda(arity, span, |resolver, locals| {
                let args = resolver.read_locals(locals, span);
                resolver.call(callee, name, args, span)
            }),
        }
    }

    fn lambda(
        &mut self,
        arity: usize,
        span: Span,
        body: impl FnOnce(&mut Self, &[LocalId]) -> Result<ExprId>,
    ) -> Result<ExprId> {
        let def = self.declare(&Name { text: "LAMBDA".to_owned(), span }, vec![0; arity], true);
        let locals = self.written(def);
        let body = self.nested(span, |resolver| body(resolver, &locals))?;
        self.set_body(def, body);
        Ok(self.add(ExprKind::Operator(def, Vec::new()), span))
    }
}

fn not_a_value(Name { text, span }: &Name) -> Problem {
    Problem::spec(*span, format!("`{text}` is an instance of a module"))
        .help(format!("name one of its definitions: `{text}!...`"))
}
