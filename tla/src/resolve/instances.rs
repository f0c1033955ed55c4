//! `EXTENDS` and `INSTANCE`: elaborating a module in a context, and importing its names.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Callee;
use super::substitutions::Substitutions;
use super::{Context, Entity, Entry, Mapping, NamedInstance, ROOT, Resolver, Scope};
use crate::ir::{DefId, ExprKind};
use crate::modules::ModuleRef;
use crate::problem::{Problem, Result, arguments, suggest};
use crate::syntax::{Declared, Instance, Name, Unit};

/// The number of warnings after which a clash of names adds no more.
const ENOUGH_WARNINGS: usize = 20;

/// A module, and the scope around it if it is an inner one.
type Found<'m> = (ModuleRef<'m>, Option<usize>);

impl<'m> Resolver<'m> {
    /// The scope of a module in a context, made on first use.
    pub(super) fn elaborate(
        &mut self,
        module: ModuleRef<'m>,
        parent: Option<usize>,
        context: usize,
    ) -> Result<usize> {
        let shared = context == ROOT || (parent.is_none() && self.parameters_of((module, None))?.is_empty());
        let context = if shared { ROOT } else { context };
        let key = module.module.name.span;
        if let Some(&scope) = self.contexts[context].scopes.get(&key) {
            return Ok(scope);
        }
        let scope = self.scopes.len();
        let (names, inner) = Default::default();
        self.scopes.push(Scope { module, context, parent, names, inner, assumptions: Vec::new() });
        self.contexts[context].scopes.insert(key, scope);
        self.nested(key, |resolver| {
            resolver.within(scope, |resolver| {
                module.module.extends.iter().try_for_each(|name| resolver.extend(name))?;
                resolver.module_units(&module.module.units)
            })
        })?;
        Ok(scope)
    }

    /// The module that `name` means in `from`, which stands within `scope`.
    fn find_module(&self, name: &Name, from: ModuleRef<'m>, scope: Option<usize>) -> Result<Found<'m>> {
        let mut around = std::iter::successors(scope, |&scope| self.scopes[scope].parent);
        let inner = around.find_map(|scope| self.scopes[scope].inner.get(name.text.as_str()));
        match inner.filter(|(inner, _)| !std::ptr::eq(inner.module, from.module)) {
            Some(&(module, parent)) => Ok((module, Some(parent))),
            None => match self.modules.imported(&name.text, from) {
                Some(module) => Ok((module, None)),
                None => Err(Problem::spec(name.span, format!("module `{}` is not in scope here", name.text))),
            },
        }
    }

    fn parameters_of(&mut self, (module, parent): Found<'m>) -> Result<Vec<&'m Declared>> {
        let key = module.module.name.span;
        if let Some(known) = self.parameters.get(&key) {
            return Ok(known.clone());
        }
        let mut parameters = Vec::new();
        for name in &module.module.extends {
            let extended = self.find_module(name, module, parent)?;
            parameters.extend(self.nested(name.span, |resolver| resolver.parameters_of(extended))?);
        }
        for unit in &module.module.units {
            if let Unit::Constants(declared) | Unit::Variables(declared) = unit {
                parameters.extend(declared);
            }
        }
        let mut seen = FxHashSet::default();
        parameters.retain(|declared| seen.insert(&declared.name.text));
        self.parameters.insert(key, parameters.clone());
        Ok(parameters)
    }

    fn extend(&mut self, name: &Name) -> Result<()> {
        let Scope { module, context, parent, .. } = self.scopes[self.scope];
        let (extended, around) = self.find_module(name, module, parent)?;
        let from = self.elaborate(extended, around, context)?;
        self.import(from, name, Some)?;
        let (inner, mut assumptions) =
            (self.scopes[from].inner.clone(), self.scopes[from].assumptions.clone());
        let scope = &mut self.scopes[self.scope];
        assumptions.retain(|(_, new)| scope.assumptions.iter().all(|(_, known)| known != new));
        scope.inner.extend(inner);
        scope.assumptions.extend(assumptions);
        Ok(())
    }

    /// Adds the names that `from` exports to the current scope, as `adapt` has them.
    fn import(&mut self, from: usize, at: &Name, adapt: impl Fn(Entry) -> Option<Entry>) -> Result<()> {
        let exported = self.scopes[from].names.iter().filter(|(_, entry)| !entry.local);
        let mut exported: Vec<_> =
            exported.filter_map(|(&name, &entry)| Some((name, adapt(entry)?))).collect();
        exported.sort_by_key(|(_, entry)| (entry.span.file, entry.span.start));
        for (name, new) in exported {
            let known = self.scopes[self.scope].names.entry(name).or_insert(new);
            if known.entity == new.entity {
                known.local &= new.local;
            } else if known.built_in && !new.built_in {
                *known = new;
            } else if !new.built_in {
                let known = *known;
                self.clash(name, known, new, at)?;
            }
        }
        Ok(())
    }

    /// Two meanings for one imported name. As in TLC, the first is kept if both are of one sort.
    fn clash(&mut self, name: &str, known: Entry, new: Entry, at: &Name) -> Result<()> {
        let place = |entry: Entry| self.program.sources.locate(entry.span);
        let message = match known.span == new.span {
            true => format!("`{name}` ({}) is imported from two instances of its module", place(known)),
            false => format!("`{name}` is defined both at {} and at {}", place(known), place(new)),
        };
        let sort = |entry: Entry| {
            (entry.parameter, std::mem::discriminant(&entry.entity), self.arities(entry.entity))
        };
        if sort(known) != sort(new) || (known.parameter && self.scopes[self.scope].context == ROOT) {
            return Err(Problem::spec(at.span, message));
        }
        let warning = format!("{message}; the first is used");
        if !self.warnings.contains(&warning) && self.warnings.len() < ENOUGH_WARNINGS {
            self.warnings.push(warning);
        }
        Ok(())
    }

    pub(super) fn instance(&mut self, instance: &'m Instance, in_let: bool) -> Result<()> {
        let found = self.find_module(&instance.module, self.scopes[self.scope].module, Some(self.scope))?;
        let first_expr = self.program.exprs.len() as u32;
        let (params, substitutions) = self.nested(instance.module.span, |resolver| {
            let params = instance.params.iter().map(|param| resolver.bind_local(&param.name, param.arity));
            Ok((params.collect::<Result<Vec<_>>>()?, resolver.substitutions(instance, found)?))
        })?;
        let outer = &self.contexts[self.scopes[self.scope].context];
        let name = instance.name.as_ref().map_or(String::new(), |name| format!("{}!", name.text));
        let (prefix, qualifier) =
            ([&outer.prefix[..], &params].concat(), format!("{}{name}", outer.qualifier));
        self.contexts.push(Context { substitutions, prefix, qualifier, first_expr, ..Context::default() });
        // An instance of an empty module costs an expression too, so that one limit bounds them all.
        self.add(ExprKind::Tuple(Vec::new()), instance.module.span);
        let (context, start) = (self.contexts.len() - 1, self.program.exprs.len() as u32);
        let scope = self.elaborate(found.0, found.1, context)?;
        self.record_instance(instance, context, start..self.program.exprs.len() as u32);
        let Some(name) = &instance.name else {
            let adapt = |entry: Entry| (!entry.parameter).then_some(Entry { local: instance.local, ..entry });
            return self.import(scope, &instance.module, adapt);
        };
        let arities = instance.params.iter().map(|param| param.arity).collect();
        self.instances.push(NamedInstance { scope, params, arities });
        self.introduce(name, Entity::Instance(self.instances.len() - 1), in_let, instance.local)
    }

    /// Keeps what the later passes need to know of an instance that has just been elaborated.
    fn record_instance(&mut self, instance: &Instance, context: usize, exprs: Range<u32>) {
        let Context { claimed, mapped, .. } = &mut self.contexts[context];
        let (renamed, substituted) = (std::mem::take(claimed), std::mem::take(mapped));
        let names = renamed.iter().map(|(name, _)| name).chain(substituted.iter().map(|(name, _)| name));
        let variables: Vec<_> = names.cloned().collect();
        if !variables.is_empty() {
            let (contexts, exprs) = (context..self.contexts.len(), exprs.clone());
            self.mappings.push(Mapping { contexts, exprs, defs: Vec::new(), renamed, substituted });
        }
        self.instance_exprs.push(exprs.clone());
        self.statements.push(Substitutions { module: instance.module.span, context, exprs, variables });
    }

    /// Tells each mapping its definitions. The `.cfg` and references to subexpressions add some late.
    pub(super) fn list_instance_definitions(&mut self) {
        let mut by_context = vec![Vec::new(); self.contexts.len()];
        for (def, signature) in (0..).map(DefId).zip(&self.signatures) {
            by_context[self.scopes[signature.scope].context].push(def);
        }
        for mapping in &mut self.mappings {
            mapping.defs = by_context[mapping.contexts.clone()].concat();
        }
    }

    /// What a variable of the current instance stands for, given its substitute.
    pub(super) fn instance_variable(&mut self, name: &Name, substitute: Entity) -> Result<Entity> {
        let (context, mut span) = (self.scopes[self.scope].context, name.span);
        if let Entity::Expr(expr, _) = substitute {
            span = self.program[expr].span;
            // An inner module sees the variables around it, which must be told from its own.
            let is_inner =
                self.contexts[context].scopes.values().any(|&scope| self.scopes[scope].parent.is_some());
            if let ExprKind::Variable(variable) = self.program[expr].kind
                && !is_inner
                && !self.substitutes.contains(&expr)
                && self.contexts[context].claimed.iter().all(|&(_, claimed)| claimed != variable)
            {
                self.contexts[context].claimed.push((name.text.clone(), variable));
                return Ok(substitute);
            }
        }
        let mut expr = self.call(Callee::Entity(substitute, Vec::new()), name, Vec::new(), span)?;
        // The variable needs an expression of its own, apart from that of a name that it stands for.
        if expr.0 < self.contexts[context].first_expr {
            let local = self.new_local(&name.text);
            let read = self.add(ExprKind::Local(local), span);
            expr = self.add(ExprKind::With(local, expr, read), span);
        }
        self.substitutes.insert(expr);
        self.contexts[context].mapped.push((name.text.clone(), expr));
        Ok(Entity::Expr(expr, 0))
    }

    /// What each parameter of the module stands for: what `WITH` says, or else the same name here.
    fn substitutions(
        &mut self,
        instance: &'m Instance,
        found: Found<'m>,
    ) -> Result<FxHashMap<&'m str, Entity>> {
        let (parameters, module) = (self.parameters_of(found)?, &instance.module);
        let mut substitutions = FxHashMap::default();
        for (name, value) in &instance.substitutions {
            let Some(declared) = parameters.iter().find(|declared| declared.name.text == name.text) else {
                let message = format!("module `{}` has no constant or variable `{}`", module.text, name.text);
                let names = parameters.iter().map(|declared| declared.name.text.as_str());
                return Err(Problem::spec(name.span, message).help(suggest(&name.text, names)));
            };
            let entity = Entity::Expr(self.argument(value, declared.arity)?, declared.arity);
            if substitutions.insert(name.text.as_str(), entity).is_some() {
                return Err(Problem::spec(name.span, format!("`{}` is substituted twice", name.text)));
            }
        }
        for Declared { name, arity } in parameters {
            if substitutions.contains_key(name.text.as_str()) {
                continue;
            }
            let entity = self.lookup(&name.text).filter(|entity| !matches!(entity, Entity::Instance(_)));
            let Some(entity) = entity.filter(|&entity| self.arities(entity) == vec![0; *arity]) else {
                let (module_name, name) = (&module.text, &name.text);
                let message = format!("module `{module_name}` needs a substitute for `{name}`");
                let help = format!(
                    "add `WITH {name} <- ...`, or declare `{name}` here first, with {}",
                    arguments(*arity)
                );
                return Err(Problem::spec(module.span, message).help(help));
            };
            substitutions.insert(&name.text, entity);
        }
        Ok(substitutions)
    }
}
