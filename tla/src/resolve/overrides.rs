//! What the `.cfg` and the command line do to a resolved spec: giving constants their values,
//! replacing definitions, and naming the formulas to check.

use super::names::Callee;
use super::{Entity, Entry, ROOT, Resolver};
use crate::ir::{Builtin, DefId, ExprId, ExprKind, VarId};
use crate::problem::{LoadErrorKind, Problem, Result, arguments, suggest};
use crate::source::Span;
use crate::syntax::{Expr, Name};
use crate::value::Value;

/// What takes the place of a constant or a definition.
pub(crate) enum Replacement<'a, 'm> {
    /// `c = v`, or all the `c(a, b) = v` of one `c`.
    Values(Vec<(&'a [Value], &'a Value)>),
    /// `c <- Op`.
    Operator(&'a Name),
    /// `--const c=EXPR`.
    Expression(&'m Expr),
}

/// The meaning of a name that a `.cfg` can use although no module defines it.
fn predefined(name: &Name) -> Option<ExprKind> {
    match name.text.as_str() {
        "TRUE" | "FALSE" => Some(ExprKind::Literal(Value::Bool(name.text == "TRUE"))),
        "BOOLEAN" => Some(ExprKind::Literal(Value::set([false, true].map(Value::Bool)))),
        "STRING" => Some(ExprKind::Builtin(Builtin::Strings, Vec::new())),
        _ => None,
    }
}

impl<'m> Resolver<'m> {
    /// The constants of the root module.
    pub fn constants(&self) -> &[DefId] {
        &self.constants
    }

    /// What a name such as `Op` or `I!Op` means at the top level of `scope`.
    fn qualified(&self, mut scope: usize, name: &Name) -> Result<Entity> {
        let (path, last) =
            name.text.rsplit_once('!').filter(|_| name.text != "!!").unwrap_or(("", &name.text));
        for part in path.split_terminator('!') {
            match self.scopes[scope].names.get(part).map(|entry| entry.entity) {
                Some(Entity::Instance(instance)) => scope = self.instances[instance].scope,
                _ => {
                    return Err(Problem::config(
                        name.span,
                        format!("`{part}` is not an instance of a module"),
                    ));
                }
            }
        }
        let scope = &self.scopes[scope];
        scope.names.get(last).map(|entry| entry.entity).ok_or_else(|| {
            let message = format!("module `{}` does not define `{last}`", scope.module.module.name.text);
            Problem::config(name.span, message).help(suggest(last, scope.names.keys().copied()))
        })
    }

    /// Whether the root module has this name.
    pub fn defines(&self, name: &str) -> bool {
        self.scopes[self.scope].names.contains_key(name)
    }

    /// The formula that a `.cfg` names.
    pub fn named(&mut self, name: &Name) -> Result<ExprId> {
        if let Some(value) = predefined(name) {
            return Ok(self.add(value, name.span));
        }
        let entity = self.usable(name, &[])?;
        let span = if let Entity::Def(def) = entity { self.program[def].span } else { name.span };
        self.call(Callee::Entity(entity, Vec::new()), name, Vec::new(), span)
    }

    /// Lets each model value so far be written by its name, where that means nothing else.
    pub fn admit_model_values(&mut self) {
        for value in self.program.model_values() {
            let (Value::Model(name), span) = (value, Span::default()) else { continue };
            let entity = Entity::Expr(self.add(ExprKind::Literal(Value::Model(name)), span), 0);
            let entry = Entry { entity, span, local: true, parameter: false, built_in: true };
            self.scopes[self.scope].names.entry(name.as_str()).or_insert(entry);
        }
    }

    /// A formula given on the command line.
    pub fn formula(&mut self, expr: &'m Expr) -> Result<ExprId> {
        self.expression(expr)
    }

    /// A name of the root module that has the given parameters and needs no others.
    fn usable(&self, name: &Name, arities: &[usize]) -> Result<Entity> {
        let entity = self.qualified(self.scope, name)?;
        let (text, found) = (&name.text, self.arities(entity));
        let message = match entity {
            Entity::Instance(_) => format!("`{text}` is an instance of a module"),
            Entity::Def(def) if self.program[def].captured > 0 => {
                format!("`{text}` is in an instance with parameters")
            }
            _ if found.len() != arities.len() => {
                format!(
                    "`{text}` takes {}, but must take {} here",
                    arguments(found.len()),
                    arguments(arities.len())
                )
            }
            _ if found != arities => format!("`{text}` takes other kinds of argument than what it replaces"),
            _ => return Ok(entity),
        };
        Err(Problem::config(name.span, message))
    }

    /// The definitions that replacing `name`, as `module` or else the root knows it, affects.
    ///
    /// As in TLC, the instances of a module follow, unless the name is that of an instance's own copy.
    fn targets(&self, name: &Name, module: Option<&Name>) -> Result<Vec<DefId>> {
        let names = || self.scopes.iter().map(|scope| scope.module.module.name.text.as_str());
        let scope = match module {
            None => self.scope,
            Some(module) => names().position(|known| known == module.text).ok_or_else(|| {
                Problem::config(module.span, format!("the spec uses no module `{}`", module.text))
                    .help(suggest(&module.text, names()))
            })?,
        };
        let is_substituted = self.scopes[scope].context != ROOT
            && self.scopes[scope].names.get(name.text.as_str()).is_some_and(|entry| entry.parameter);
        let (Entity::Def(def), false) = (self.qualified(scope, name)?, is_substituted) else {
            let message = format!("`{}` is neither a constant of the spec nor a definition", name.text);
            return Err(Problem::config(name.span, message));
        };
        if module.is_none() && self.scopes[self.signatures[def.index()].scope].context != ROOT {
            return Ok(vec![def]);
        }
        let all = (0..self.program.defs.len() as u32).map(DefId);
        Ok(all.filter(|&other| self.program[other].span == self.program[def].span).collect())
    }

    /// Gives a constant its value, or a definition another body.
    pub fn replace(
        &mut self,
        name: &Name,
        module: Option<&Name>,
        replacement: &Replacement<'_, 'm>,
    ) -> Result<()> {
        let (targets, is_plain) = (self.targets(name, module)?, module.is_none() && !name.text.contains('!'));
        if is_plain && !matches!(replacement, Replacement::Expression(_)) {
            self.spare_uses_in_instances(name);
        }
        for def in targets {
            // As in TLC, `I!Op` keeps its meaning when `Op` is replaced, so that the replacement can use it.
            if is_plain {
                self.spare(def, self.qualified_uses.clone());
            }
            let (arities, span) = (self.arities(Entity::Def(def)), name.span);
            let params = self.read_locals(&self.written(def), span);
            let mismatch =
                || Problem::config(span, format!("`{}` takes {}", name.text, arguments(arities.len())));
            let body = match replacement {
                // A value takes the place of an operator with any parameters, and ignores its arguments.
                Replacement::Operator(other) if predefined(other).is_some() => self.named(other)?,
                Replacement::Values(cases) if cases.iter().all(|(key, _)| key.is_empty()) => {
                    self.table(cases, params, span)
                }
                Replacement::Operator(other) => {
                    let entity = self.usable(other, &arities)?;
                    if entity == Entity::Def(def) {
                        return Err(Problem::config(
                            other.span,
                            format!("`{}` is replaced by itself", name.text),
                        ));
                    }
                    self.call(Callee::Entity(entity, Vec::new()), other, params, other.span)?
                }
                Replacement::Values(cases) if cases.iter().all(|(key, _)| vec![0; key.len()] == arities) => {
                    self.table(cases, params, span)
                }
                Replacement::Expression(expr) if arities.is_empty() => self.value_of(&name.text, expr)?,
                _ => return Err(mismatch()),
            };
            self.set_body(def, body);
            self.signatures[def.index()].primitive = None;
            self.program.defs[def.index()].standard_module = None;
        }
        Ok(())
    }

    /// Points these uses of `def` at a copy, which keeps the meaning that it has now. Says whether there were any.
    fn spare(&mut self, def: DefId, uses: Vec<ExprId>) -> bool {
        let (original, mut is_used) = (DefId(self.program.defs.len() as u32), false);
        for call in uses {
            if let ExprKind::Call(callee, _) | ExprKind::Operator(callee, _) =
                &mut self.program.exprs[call.index()].kind
                && *callee == def
            {
                (*callee, is_used) = (original, true);
            }
        }
        if is_used {
            self.program.defs.push(self.program[def].clone());
            self.signatures.push(self.signatures[def.index()].clone());
        }
        is_used
    }

    /// As in TLC, replacing a name that `INSTANCE` imports leaves the instance's own uses of it alone.
    fn spare_uses_in_instances(&mut self, name: &Name) {
        let Ok(Entity::Def(def)) = self.qualified(self.scope, name) else { return };
        let scope = &self.scopes[self.signatures[def.index()].scope];
        let (text, module) = (&name.text, &scope.module.module.name.text);
        if scope.context != ROOT
            && self.spare(def, self.instance_exprs.iter().cloned().flatten().map(ExprId).collect())
        {
            self.warnings.push(format!(
                "as in TLC, module {module} keeps using its own `{text}`; to replace that, put `[{module}]` after the `=` or `<-`"
            ));
        }
    }

    /// An expression from the command line, in which `assigned` and unknown words are model values.
    pub fn value_of(&mut self, assigned: &str, expr: &'m Expr) -> Result<ExprId> {
        self.assigning = Some(assigned.to_owned());
        let value = self.expression(expr);
        self.assigning = None;
        value
    }

    /// The value listed last for the arguments at hand.
    fn table(&mut self, cases: &[(&[Value], &Value)], params: Vec<ExprId>, span: Span) -> ExprId {
        if let Some(([], value)) = cases.last() {
            return self.add(ExprKind::Literal((*value).clone()), span);
        }
        let given = self.add(ExprKind::Tuple(params), span);
        let arm = |(key, value): &(&[Value], &Value)| {
            let key = self.add(ExprKind::Literal(Value::tuple(key.iter().cloned())), span);
            let matches = self.add(ExprKind::Builtin(Builtin::Equal, vec![given, key]), span);
            (matches, self.add(ExprKind::Literal((*value).clone()), span))
        };
        let arms = cases.iter().rev().map(arm).collect();
        self.add(ExprKind::Case(arms, None), span)
    }

    /// Makes a constant a variable.
    pub fn set_free(&mut self, name: &Name) -> Result<VarId> {
        let (variable, body) = self.new_variable(name);
        self.usable(name, &[])?;
        for def in self.targets(name, None)? {
            self.set_body(def, body);
        }
        Ok(variable)
    }

    /// Makes the constant `name`, if there is one without a value, the model value of that name.
    pub fn default_to_model_value(&mut self, name: &str) {
        for def in self.constants.clone() {
            if self.signatures[def.index()].pending && self.program[def].name == name {
                let value = ExprKind::Literal(self.program.symbols.model(name));
                let body = self.add(value, self.program[def].span);
                self.set_body(def, body);
            }
        }
    }

    /// Refuses constants that still have no value.
    pub fn check_constants(&self) -> Result<()> {
        let missing = self.constants.iter().filter(|def| self.signatures[def.index()].pending);
        let missing: Vec<_> = missing.map(|&def| &self.program[def]).collect();
        let Some(first) = missing.first() else { return Ok(()) };
        let names = missing.iter().map(|def| format!("`{}`", def.name)).collect::<Vec<_>>().join(", ");
        let message = match missing.len() {
            1 => format!("the constant {names} has no value"),
            _ => format!("the constants {names} have no value"),
        };
        let name = &first.name;
        let help = match first.params.len() {
            0 => format!("add `CONSTANT {name} = ...` to the .cfg, or pass `--const {name}=...`"),
            _ => format!("define an operator for it, and add `CONSTANT {name} <- ThatOperator` to the .cfg"),
        };
        Err(Problem::spec(first.span, message).blame(LoadErrorKind::Config).help(help))
    }
}
