//! Resolves the statements of a module or a `LET`: declarations, definitions and assumptions.

use super::primitives::primitive;
use super::{Entity, ROOT, Resolver, Signature};
use crate::ir::{Def, DefId, ExprId, ExprKind, Level, LocalId, VarId};
use crate::modules::ModuleRef;
use crate::problem::{LoadErrorKind, Problem, Result, arguments};
use crate::source::Span;
use crate::syntax::{Declared, Definition, Expr, Fact, Kind, Name, Unit};

impl<'m> Resolver<'m> {
    /// Resolves the statements of the current module.
    pub(super) fn module_units(&mut self, units: &'m [Unit]) -> Result<()> {
        let mut recursive = Vec::new();
        for unit in units {
            match unit {
                Unit::Constants(declared) => {
                    declared.iter().try_for_each(|one| self.parameter(one, false))?
                }
                Unit::Variables(declared) => declared.iter().try_for_each(|one| self.parameter(one, true))?,
                Unit::Recursive(declared) => self.announce(declared, false, &mut recursive)?,
                Unit::Definition(definition) => self.definition(definition, false, &mut recursive)?,
                Unit::Instance(instance) => self.instance(instance, false)?,
                Unit::Fact(fact, name, statement) => self.fact(*fact, name.as_ref(), statement)?,
                Unit::Module(module) => {
                    let scope = &mut self.scopes[self.scope];
                    scope.inner.insert(&module.name.text, (ModuleRef { module, ..scope.module }, self.scope));
                }
            }
        }
        all_defined(&recursive)
    }

    /// Resolves a `LET` whose body is made by `body`.
    pub(super) fn let_in(
        &mut self,
        units: &'m [Unit],
        span: Span,
        body: impl FnOnce(&mut Self) -> Result<ExprId>,
    ) -> Result<ExprId> {
        self.nested(span, |resolver| {
            let (mut recursive, mut bindings) = (Vec::new(), Vec::new());
            for unit in units {
                match unit {
                    // While a RECURSIVE is open, an earlier definition can reach a later one, out of a `With`'s scope.
                    Unit::Definition(definition) if definition.params.is_empty() && recursive.is_empty() => {
                        let value = resolver.definition_body(definition)?;
                        bindings.push((resolver.bind_local(&definition.name, 0)?, value));
                    }
                    Unit::Definition(definition) => resolver.definition(definition, true, &mut recursive)?,
                    Unit::Recursive(declared) => resolver.announce(declared, true, &mut recursive)?,
                    Unit::Instance(instance) => resolver.instance(instance, true)?,
                    _ => {}
                }
            }
            all_defined(&recursive)?;
            let body = body(resolver)?;
            Ok(resolver.wrap(&bindings, body, span))
        })
    }

    pub(super) fn wrap(&mut self, bindings: &[(LocalId, ExprId)], body: ExprId, span: Span) -> ExprId {
        bindings
            .iter()
            .rfold(body, |body, &(local, value)| self.add(ExprKind::With(local, value, body), span))
    }

    /// A `CONSTANT` or a `VARIABLE`.
    fn parameter(&mut self, declared: &'m Declared, variable: bool) -> Result<()> {
        let Declared { name, arity } = declared;
        let context = self.scopes[self.scope].context;
        if self.is_declared_again(declared, variable) {
            let warning =
                format!("`{}` is declared twice, at {}", name.text, self.program.sources.locate(name.span));
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
            return Ok(());
        }
        let entity = if context != ROOT {
            let substituted = self.contexts[context].substitutions.get(name.text.as_str());
            let missing = || Problem::spec(name.span, format!("nothing is substituted for `{}`", name.text));
            let substitute = *substituted.ok_or_else(missing)?;
            if variable { self.instance_variable(name, substitute)? } else { substitute }
        } else if variable {
            Entity::Expr(self.new_variable(name).1, 0)
        } else {
            let def = self.declare(name, vec![0; *arity], false);
            self.constants.push(def);
            Entity::Def(def)
        };
        self.define(name, entity, false, true)
    }

    /// Whether this repeats a declaration of the same kind and arity, which TLC allows.
    fn is_declared_again(&self, Declared { name, arity }: &Declared, variable: bool) -> bool {
        let scope = &self.scopes[self.scope];
        scope.names.get(name.text.as_str()).is_some_and(|first| {
            let is_same_kind = scope.context != ROOT || matches!(first.entity, Entity::Expr(..)) == variable;
            first.parameter && is_same_kind && self.arities(first.entity).len() == *arity
        })
    }

    pub(super) fn new_variable(&mut self, name: &Name) -> (VarId, ExprId) {
        let variable = VarId(self.program.variables.len() as u32);
        self.program.variables.push(name.text.clone());
        (variable, self.add(ExprKind::Variable(variable), name.span))
    }

    /// Adds a definition that has no body yet.
    pub(super) fn declare(&mut self, name: &Name, arities: Vec<usize>, lifted: bool) -> DefId {
        let context = &self.contexts[self.scopes[self.scope].context];
        let (mut params, qualifier) =
            if lifted { (Vec::new(), "") } else { (context.prefix.clone(), &*context.qualifier) };
        let (captured, qualified) = (params.len(), format!("{qualifier}{}", name.text));
        params.extend(arities.iter().map(|_| self.new_local("_")));
        let body =
            self.unsupported(format!("using `{}` without a value", name.text), Level::Constant, name.span);
        let standard_module = self.built_in().filter(|_| !lifted);
        let def = Def {
            name: qualified,
            params,
            captured,
            body,
            recursive: false,
            lifted,
            standard_module,
            span: name.span,
        };
        self.program.defs.push(def);
        self.signatures.push(Signature {
            arities,
            scope: self.scope,
            syntax: None,
            primitive: None,
            pending: true,
        });
        DefId(self.program.defs.len() as u32 - 1)
    }

    /// The parameters of a definition as written.
    pub(super) fn written(&self, def: DefId) -> Vec<LocalId> {
        self.program[def].params[self.program[def].captured..].to_vec()
    }

    pub(super) fn set_body(&mut self, def: DefId, body: ExprId) {
        self.program.defs[def.index()].body = body;
        self.signatures[def.index()].pending = false;
    }

    /// Brings a name into view: to the end of the `LET` if `in_let`, else of the module.
    pub(super) fn introduce(
        &mut self,
        name: &'m Name,
        entity: Entity,
        in_let: bool,
        local: bool,
    ) -> Result<()> {
        if in_let { self.bind(name, entity) } else { self.define(name, entity, local, false) }
    }

    /// A `RECURSIVE` statement.
    fn announce(
        &mut self,
        declared: &'m [Declared],
        in_let: bool,
        open: &mut Vec<(&'m Name, DefId)>,
    ) -> Result<()> {
        for Declared { name, arity } in declared {
            let def = self.declare(name, vec![0; *arity], in_let);
            self.introduce(name, Entity::Def(def), in_let, false)?;
            open.push((name, def));
        }
        Ok(())
    }

    fn definition(
        &mut self,
        definition: &'m Definition,
        in_let: bool,
        open: &mut Vec<(&'m Name, DefId)>,
    ) -> Result<()> {
        let Definition { name, params, local, body, .. } = definition;
        let arities: Vec<_> = params.iter().map(|param| param.arity).collect();
        let announced = open.iter().position(|(open, _)| open.text == name.text).map(|at| open.remove(at).1);
        let def = announced.unwrap_or_else(|| self.declare(name, arities.clone(), in_let));
        if self.signatures[def.index()].arities != arities {
            let expected = arguments(self.signatures[def.index()].arities.len());
            let message =
                format!("`{}` is declared RECURSIVE with {expected}, none of them an operator", name.text);
            return Err(Problem::spec(name.span, message));
        }
        let locals = self.written(def);
        let module = &self.scopes[self.scope].module.module.name.text;
        let primitive = primitive(module, &name.text, params.len()).filter(|_| !in_let);
        let resolved = self.nested(name.span, |resolver| {
            if let Some(primitive) = primitive {
                let args = resolver.read_locals(&locals, name.span);
                return Ok(resolver.add(ExprKind::Builtin(primitive, args), name.span));
            }
            for (param, &local) in params.iter().zip(&locals) {
                resolver.bind_as(&param.name, local, param.arity)?;
            }
            if announced.is_some() { resolver.expression(body) } else { resolver.definition_body(definition) }
        })?;
        let resolved = self.overriding_body(def, name)?.unwrap_or(resolved);
        self.set_body(def, resolved);
        self.program.defs[def.index()].span = name.span;
        let signature = &mut self.signatures[def.index()];
        (signature.primitive, signature.syntax) = (primitive, Some((&params[..], body)));
        if announced.is_none() {
            self.introduce(name, Entity::Def(def), in_let, *local)?;
        } else if let Some(entry) =
            self.scopes[self.scope].names.get_mut(name.text.as_str()).filter(|_| !in_let)
        {
            entry.local = *local;
        }
        Ok(())
    }

    /// The body of a definition. In `f[x \in S] == e`, `e` sees `f`.
    fn definition_body(&mut self, definition: &'m Definition) -> Result<ExprId> {
        let Definition { name, body: whole, .. } = definition;
        let (true, Kind::Bind(_, bounds, body)) = (definition.function, &whole.kind) else {
            return self.expression(whole).map_err(|problem| {
                let refers_to_itself = problem.message == format!("unknown name `{}`", name.text);
                let help =
                    format!("a definition that uses itself needs `RECURSIVE {}(...)` before it", name.text);
                Problem { help: refers_to_itself.then_some(help).or(problem.help), ..problem }
            });
        };
        self.nested(whole.span, |resolver| {
            let binders = resolver.binders(bounds, "a function")?;
            let (position, this) = (resolver.bound.len(), resolver.bind_local(name, 0)?);
            let body = resolver.expression(body)?;
            let this = resolver.bound[position].used.then_some(this);
            Ok(resolver.add(ExprKind::Function { this, binders, body }, whole.span))
        })
    }

    /// An `ASSUME`, `AXIOM` or `THEOREM`. With a name it is also a definition.
    fn fact(&mut self, fact: Fact, name: Option<&'m Name>, statement: &'m Expr) -> Result<()> {
        let (body, syntax) = match self.expression(statement) {
            Ok(body) => (body, Some((&[][..], statement))),
            // The built-in proof libraries leave out most of their theorems, which other theorems may mention.
            Err(problem)
                if fact == Fact::Theorem
                    && problem.kind == LoadErrorKind::Spec
                    && self.modules.has_proof_library() =>
            {
                (
                    self.unsupported(
                        format!("this theorem ({})", problem.message),
                        Level::Constant,
                        statement.span,
                    ),
                    None,
                )
            }
            Err(problem) => return Err(problem),
        };
        if fact == Fact::Assumption {
            self.scopes[self.scope].assumptions.push((name, body));
        }
        let Some(name) = name else { return Ok(()) };
        let def = self.declare(name, Vec::new(), false);
        self.set_body(def, body);
        self.signatures[def.index()].syntax = syntax;
        self.define(name, Entity::Def(def), false, false)
    }
}

fn all_defined(open: &[(&Name, DefId)]) -> Result<()> {
    match open.first() {
        Some((name, _)) => {
            Err(Problem::spec(name.span, format!("`{}` is declared RECURSIVE but never defined", name.text)))
        }
        None => Ok(()),
    }
}
