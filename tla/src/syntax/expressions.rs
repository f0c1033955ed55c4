//! Reads expressions from tree-sitter's nodes. Sequences of operators go to [`super::operators`].

use num_rational::Ratio;
use tree_sitter::Node;

use super::parser::{Reader, children};
use super::scan::string_literal;
use super::{Binding, Bound, Expr, Form, Kind, MAX_DEPTH, Name, Selector, Step};
use crate::problem::{Problem, Result};
use crate::value::Value;

/// The nodes that only separate operands.
fn is_punctuation(node: &Node) -> bool {
    matches!(
        node.kind(),
        "set_in"
            | "all_map_to"
            | "maps_to"
            | "langle_bracket"
            | "rangle_bracket"
            | "rangle_bracket_sub"
            | "case_box"
            | "case_arrow"
            | "label_as"
            | "bullet_conj"
            | "bullet_disj"
    )
}

fn operands(node: Node) -> Vec<Node> {
    let mut parts = children(node);
    parts.retain(|part| !is_punctuation(part));
    parts
}

impl Reader<'_> {
    pub fn expression(&mut self, node: Node) -> Result<Expr> {
        self.deeper(1, node, |reader| match node.kind() {
            "bound_infix_op"
            | "bound_prefix_op"
            | "bound_postfix_op"
            | "function_evaluation"
            | "record_value" => reader.operator_sequence(node),
            _ => Ok(Expr { kind: reader.kind(node)?, span: reader.span(node) }),
        })
    }

    /// Runs `read` that many levels further down.
    pub fn deeper<T>(
        &mut self,
        levels: usize,
        node: Node,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth + levels > MAX_DEPTH {
            return Err(Problem::spec(
                self.span(node),
                format!("this expression is more than {MAX_DEPTH} levels deep"),
            ));
        }
        self.depth += levels;
        let result = read(self);
        self.depth -= levels;
        result
    }

    pub fn boxed(&mut self, node: Node) -> Result<Box<Expr>> {
        self.expression(node).map(Box::new)
    }

    fn expressions(&mut self, nodes: &[Node]) -> Result<Vec<Expr>> {
        nodes.iter().map(|&node| self.expression(node)).collect()
    }

    fn names(&self, nodes: &[Node]) -> Vec<Name> {
        nodes.iter().map(|&node| self.name(node)).collect()
    }

    fn form(&mut self, form: Form, nodes: &[Node]) -> Result<Kind> {
        Ok(Kind::Form(form, self.expressions(nodes)?))
    }

    fn kind(&mut self, node: Node) -> Result<Kind> {
        let parts = if node.named_child_count() == 0 { Vec::new() } else { operands(node) };
        let nested = |parts: &[_]| parts.iter().flat_map(|&part| operands(part)).collect::<Vec<_>>();
        Ok(match (node.kind(), parts.as_slice()) {
            ("identifier_ref" | "prev_func_val" | "string_set", _)
            | ("nat_number_set" | "int_number_set" | "real_number_set", _)
            | ("prefix_op_symbol" | "infix_op_symbol" | "postfix_op_symbol", _) => {
                Kind::Apply(self.name(node), Vec::new())
            }
            ("bound_op" | "bound_nonfix_op", [name, args @ ..]) => {
                Kind::Apply(self.name(*name), self.expressions(args)?)
            }
            ("nat_number" | "real_number" | "binary_number" | "octal_number" | "hex_number", _) => {
                self.number(node)
            }
            ("string", _) => {
                Kind::String(string_literal(self.source, self.file, self.span(node).start as usize)?.0)
            }
            ("boolean", _) => Kind::Literal(Value::Bool(self.text(node) == "TRUE")),
            ("boolean_set", _) => Kind::Literal(Value::set([Value::Bool(false), Value::Bool(true)])),
            ("parentheses", &[inner]) => self.expression(inner)?.kind,
            ("label", [name, params @ .., body]) => {
                Kind::Label(self.name(*name), self.names(params), self.boxed(*body)?)
            }
            ("lambda", [params @ .., body]) => Kind::Lambda(self.names(params), self.boxed(*body)?),
            ("prefixed_op" | "subexpression", &[prefix, last]) => {
                let steps = children(prefix).into_iter().chain([last]);
                Kind::Path(steps.map(|step| self.step(step)).collect::<Result<_>>()?)
            }
            ("let_in", [definitions @ .., body]) => {
                let units = definitions.iter().filter_map(|&unit| self.unit(unit, false).transpose());
                Kind::Let(units.collect::<Result<_>>()?, self.boxed(*body)?)
            }

            ("bounded_quantification" | "unbounded_quantification", [quantifier, bounds @ .., body]) => {
                let binding = match quantifier.kind() {
                    "forall" => Binding::Forall,
                    "exists" => Binding::Exists,
                    "temporal_forall" => Binding::TemporalForall,
                    _ => Binding::TemporalExists,
                };
                Kind::Bind(binding, self.bounds(bounds)?, self.boxed(*body)?)
            }
            ("choose", [name, set @ .., body]) => {
                let bound = self.bound(&[*name], set.first().copied())?;
                Kind::Bind(Binding::Choose, vec![bound], self.boxed(*body)?)
            }
            ("set_filter", [bounds @ .., body]) => {
                Kind::Bind(Binding::Filter, self.bounds(bounds)?, self.boxed(*body)?)
            }
            ("set_map", [body, bounds @ ..]) => {
                let kind = Kind::Bind(Binding::Image, self.bounds(bounds)?, self.boxed(*body)?);
                let [start, middle, end] = [self.span(node).start, self.span(*body).end, self.span(node).end]
                    .map(|offset| self.strings.partition_point(|(at, _)| *at < offset as usize));
                self.strings[start..end].rotate_left(middle - start);
                kind
            }
            ("function_literal", [bounds @ .., body]) => {
                Kind::Bind(Binding::Function, self.bounds(bounds)?, self.boxed(*body)?)
            }

            ("conj_list", _) => self.form(Form::Junction { and: true, bulleted: true }, &nested(&parts))?,
            ("disj_list", _) => self.form(Form::Junction { and: false, bulleted: true }, &nested(&parts))?,
            ("case", _) => self.form(Form::Case, &nested(&parts))?,
            ("if_then_else", [_, _, _]) => self.form(Form::If, &parts)?,
            ("finite_set_literal", _) => self.form(Form::Set, &parts)?,
            ("tuple_literal", _) => self.form(Form::Tuple, &parts)?,
            ("set_of_functions", [_, _]) => self.form(Form::FunctionSet, &parts)?,
            ("step_expr_or_stutter", [_, _]) => self.form(Form::OrStutter, &parts)?,
            ("step_expr_no_stutter", [_, _]) => self.form(Form::AndChange, &parts)?,
            ("fairness", [_, _]) => {
                self.form(Form::Fair { strong: self.text(node).starts_with('S') }, &parts)?
            }
            (kind @ ("record_literal" | "set_of_records"), _) => {
                let fields = parts.iter().step_by(2).map(|&field| self.name(field)).collect();
                let values: Vec<_> = parts.iter().copied().skip(1).step_by(2).collect();
                let form =
                    if kind == "record_literal" { Form::Record(fields) } else { Form::RecordSet(fields) };
                self.form(form, &values)?
            }
            ("except", [function, updates @ ..]) => {
                let function = self.boxed(*function)?;
                Kind::Except(
                    function,
                    updates.iter().map(|&update| self.update(update)).collect::<Result<_>>()?,
                )
            }
            ("assume_prove", _) => Kind::Unsupported("ASSUME ... PROVE"),
            ("proof_step_ref", _) => {
                return Err(Problem::spec(self.span(node), "a step is named outside a proof"));
            }
            _ => return Err(self.malformed(node)),
        })
    }

    fn number(&self, node: Node) -> Kind {
        let text = self.text(node);
        let digits = |radix| i64::from_str_radix(text.get(2..)?, radix).ok().map(Value::Int);
        let value = match node.kind() {
            "binary_number" => digits(2),
            "octal_number" => digits(8),
            "hex_number" => digits(16),
            _ => {
                let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
                let scale = u32::try_from(fraction.len()).ok().and_then(|places| 10i64.checked_pow(places));
                let scaled = format!("{whole}{fraction}").parse().ok();
                scaled.zip(scale).map(|(scaled, scale)| Value::rational(Ratio::new(scaled, scale)))
            }
        };
        value.map_or(Kind::Unsupported("a number that does not fit in 64 bits"), Kind::Literal)
    }

    /// Each node is a `quantifier_bound`, or an identifier without a set.
    pub fn bounds(&mut self, nodes: &[Node]) -> Result<Vec<Bound>> {
        let bound = |&node: &Node| match operands(node).as_slice() {
            [names @ .., set] => self.bound(names, Some(*set)),
            [] => self.bound(&[node], None),
        };
        nodes.iter().map(bound).collect()
    }

    fn bound(&mut self, names: &[Node], set: Option<Node>) -> Result<Bound> {
        let set = set.map(|set| self.expression(set)).transpose()?;
        Ok(match names {
            [tuple] if tuple.kind() == "tuple_of_identifiers" => {
                Bound { names: self.names(&operands(*tuple)), tuple: true, set }
            }
            _ => Bound { names: self.names(names), tuple: false, set },
        })
    }

    /// The key of `f[a]` or `f[a, b]`, or with `field` that of `r.a`.
    pub fn key(&mut self, nodes: &[Node], field: bool, whole: Node) -> Result<Expr> {
        match *nodes {
            [name] if field => {
                Ok(Expr { kind: Kind::String(self.text(name).to_owned()), span: self.span(name) })
            }
            [key] => self.expression(key),
            _ => Ok(Expr { kind: self.form(Form::Tuple, nodes)?, span: self.span(whole) }),
        }
    }

    fn update(&mut self, node: Node) -> Result<(Vec<Expr>, Expr)> {
        let [path, value] = children(node)[..] else { return Err(self.malformed(node)) };
        let keys = children(path).into_iter();
        let keys = keys.map(|key| self.key(&children(key), key.kind() == "except_update_record_field", key));
        Ok((keys.collect::<Result<_>>()?, self.expression(value)?))
    }

    fn step(&mut self, node: Node) -> Result<Step> {
        let is_wrapper = matches!(node.kind(), "subexpr_component" | "subexpr_tree_nav");
        let node = node.named_child(0).filter(|_| is_wrapper).unwrap_or(node);
        let mut args = Vec::new();
        let selector = match node.kind() {
            "langle_bracket" => Selector::Position(1),
            "rangle_bracket" => Selector::Last,
            "child_id" => Selector::Position(self.text(node).parse().unwrap_or(0)),
            "colon" => Selector::Whole,
            "address" | "proof_step_ref" => Selector::Other,
            "operator_args" => {
                args = self.expressions(&children(node))?;
                Selector::Values
            }
            _ => {
                let Kind::Apply(name, written) = self.expression(node)?.kind else {
                    return Err(self.malformed(node));
                };
                args = written;
                Selector::Name(name)
            }
        };
        Ok(Step { selector, args, span: self.span(node) })
    }
}
