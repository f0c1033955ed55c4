//! Reads modules and their statements from tree-sitter's nodes.

use tree_sitter::Node;

use super::operators::symbol_name;
use super::parser::{Reader, children};
use super::{
    Binding, Declared, Definition, Expr, Fact, Form, Instance, Kind, Module, Name, Unit, Vocabulary,
};
use super::{canonical, labels};
use crate::problem::Result;

impl Reader<'_> {
    pub fn module(&mut self, node: Node) -> Result<Module> {
        let name = self.name(node.child_by_field_name("name").ok_or_else(|| self.malformed(node))?);
        let mut module =
            Module { name, extends: Vec::new(), units: Vec::new(), vocabulary: Vocabulary::default() };
        for child in children(node) {
            if child.kind() == "extends" {
                module.extends = children(child).into_iter().map(|name| self.name(name)).collect();
                self.imports.extend(module.extends.iter().cloned());
            } else {
                module.units.extend(self.unit(child, false)?);
            }
        }
        Ok(module)
    }

    /// `None` for what has no meaning to a model checker, such as `USE` or a line of dashes.
    pub fn unit(&mut self, node: Node, local: bool) -> Result<Option<Unit>> {
        let unit = self.statement(node, local)?;
        match &unit {
            Some(Unit::Definition(Definition { body, .. }) | Unit::Fact(_, Some(_), body)) => {
                labels::check(body)?
            }
            Some(Unit::Fact(Fact::Assumption, None, body)) => {
                labels::forbid(body, "an ASSUME without a name")?
            }
            _ => {}
        }
        Ok(unit)
    }

    fn statement(&mut self, node: Node, local: bool) -> Result<Option<Unit>> {
        let parts = children(node);
        Ok(Some(match (node.kind(), parts.as_slice()) {
            ("local_definition", &[definition]) => return self.statement(definition, true),
            ("constant_declaration", _) => Unit::Constants(self.declarations(&parts)),
            ("variable_declaration", _) => Unit::Variables(self.declarations(&parts)),
            ("recursive_declaration", _) => Unit::Recursive(self.declarations(&parts)),
            ("operator_definition", [header @ .., _, body]) => {
                let at = header.iter().position(|part| part.kind().ends_with("_op_symbol")).unwrap_or(0);
                let name = self.name(*header.get(at).ok_or_else(|| self.malformed(node))?);
                let mut params = self.declarations(header);
                params.remove(at);
                Unit::Definition(Definition {
                    name,
                    params,
                    local,
                    function: false,
                    body: self.expression(*body)?,
                })
            }
            ("function_definition", [name, bounds @ .., _, body]) => {
                let kind = Kind::Bind(Binding::Function, self.bounds(bounds)?, self.boxed(*body)?);
                let body = Expr { kind, span: self.span(node) };
                Unit::Definition(Definition {
                    name: self.name(*name),
                    params: Vec::new(),
                    local,
                    function: true,
                    body,
                })
            }
            ("instance", _) => Unit::Instance(self.instance(node, local)?),
            ("module_definition", [name, params @ .., _, instance]) => Unit::Instance(Instance {
                name: Some(self.name(*name)),
                params: self.declarations(params),
                ..self.instance(*instance, local)?
            }),
            ("assumption", [.., statement]) => {
                let fact = if self.text(node).starts_with("AXIOM") { Fact::Axiom } else { Fact::Assumption };
                let name = node.child_by_field_name("name").map(|name| self.name(name));
                Unit::Fact(fact, name, self.expression(*statement)?)
            }
            ("theorem", _) => {
                let name = node.child_by_field_name("name").map(|name| self.name(name));
                let statement = node.child_by_field_name("statement").ok_or_else(|| self.malformed(node))?;
                Unit::Fact(Fact::Theorem, name, self.expression(statement)?)
            }
            ("module", _) => {
                let module = self.module(node)?;
                self.inner_modules.push(module.name.text.clone());
                Unit::Module(module)
            }
            ("identifier" | "header_line" | "single_line" | "double_line" | "use_or_hide", _) => {
                return Ok(None);
            }
            _ => return Err(self.malformed(node)),
        }))
    }

    fn instance(&mut self, node: Node, local: bool) -> Result<Instance> {
        let parts = children(node);
        let [module, substitutions @ ..] = parts.as_slice() else { return Err(self.malformed(node)) };
        let module = self.name(*module);
        self.imports.push(module.clone());
        let substitutions = substitutions.iter().map(|&substitution| match children(substitution)[..] {
            [name, _, value] => Ok((self.name(name), self.expression(value)?)),
            _ => Err(self.malformed(substitution)),
        });
        let substitutions = substitutions.collect::<Result<_>>()?;
        Ok(Instance { name: None, params: Vec::new(), local, module, substitutions })
    }

    fn declarations(&self, nodes: &[Node]) -> Vec<Declared> {
        let declared = |&node: &Node| {
            let (holes, names): (Vec<_>, Vec<_>) = match node.kind() {
                "operator_declaration" => {
                    children(node).into_iter().partition(|part| part.kind() == "placeholder")
                }
                _ => Default::default(),
            };
            Declared { name: self.name(names.first().copied().unwrap_or(node)), arity: holes.len() }
        };
        nodes.iter().map(declared).collect()
    }

    /// An identifier or an operator symbol.
    pub fn name(&self, node: Node) -> Name {
        let symbol = if node.kind().ends_with("_op_symbol") { node.named_child(0) } else { Some(node) };
        let text = symbol
            .and_then(|symbol| symbol_name(symbol.kind()))
            .unwrap_or_else(|| canonical(self.text(node)));
        Name { text: text.to_owned(), span: self.span(node) }
    }
}

impl Expr {
    /// The operands in the order that `!1`, `!2` count them. The body of a binding construct is last.
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Literal(_) | Kind::String(_) | Kind::Unsupported(_) => Vec::new(),
            Kind::Apply(_, operands) | Kind::Form(_, operands) => operands.iter().collect(),
            Kind::Path(steps) => steps.iter().flat_map(|step| &step.args).collect(),
            Kind::Lambda(_, body) | Kind::Label(_, _, body) | Kind::Let(_, body) => vec![body],
            Kind::Bind(_, bounds, body) => {
                bounds.iter().flat_map(|bound| &bound.set).chain([&**body]).collect()
            }
            Kind::Except(function, updates) => {
                std::iter::once(&**function).chain(updates.iter().map(|(_, value)| value)).collect()
            }
        }
    }
}

/// Appends how the leaves of a statement nest: each leaf's place, and where each operator opens and
/// closes. A junction directly inside one of its own kind, or with one item, leaves no mark.
pub(super) fn outline(unit: &Unit, marks: &mut Vec<(u32, bool)>) {
    fn visit(expr: &Expr, within: Option<bool>, marks: &mut Vec<(u32, bool)>) {
        let operands = expr.operands();
        let junction = match &expr.kind {
            Kind::Form(Form::Junction { .. }, items) if items.len() == 1 => {
                return visit(&items[0], within, marks);
            }
            Kind::Form(Form::Junction { and, .. }, _) => Some(*and),
            Kind::Let(units, _) => {
                units.iter().for_each(|unit| outline(unit, marks));
                None
            }
            _ => None,
        };
        let marked = junction.is_none() || junction != within;
        marks.extend(marked.then_some((if operands.is_empty() { expr.span.start } else { 0 }, true)));
        operands.into_iter().for_each(|operand| visit(operand, junction, marks));
        marks.extend(marked.then_some((0, false)));
    }
    match unit {
        Unit::Definition(Definition { body, .. }) | Unit::Fact(_, _, body) => visit(body, None, marks),
        Unit::Module(module) => module.units.iter().for_each(|unit| outline(unit, marks)),
        _ => {}
    }
}
