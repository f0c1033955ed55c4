//! Operator symbols and their precedence.
//!
//! In TLA+ a precedence is a range, and two operators whose ranges overlap need parentheses between
//! them. The grammar knows only single levels, so each sequence of operators is flattened and grouped
//! again here.

use tree_sitter::Node;

use super::parser::{Reader, children};
use super::{Expr, Form, Kind, Name};
use crate::problem::{Problem, Result};
use crate::source::Span;

/// The lowest and highest precedence, whether the operators associate to the left, and for each its
/// name in the grammar and its canonical spelling.
type Row = (u8, u8, bool, &'static [(&'static str, &'static str)]);

#[rustfmt::skip]
const OPERATORS: &[Row] = &[
    (4, 4, false, &[("lnot", "~")]),
    (4, 15, false, &[("enabled", "ENABLED"), ("unchanged", "UNCHANGED"), ("always", "[]"),
        ("eventually", "<>")]),
    (10, 13, false, &[("powerset", "SUBSET"), ("union", "UNION"), ("domain", "DOMAIN")]),
    (12, 12, false, &[("negative", "-.")]),
    (15, 15, false, &[("prime", "'"), ("sup_plus", "^+"), ("asterisk", "^*"), ("sup_hash", "^#")]),
    (1, 1, false, &[("implies", "=>")]),
    (2, 2, false, &[("plus_arrow", "-+->"), ("equiv", "<=>"), ("iff", "<=>"), ("leads_to", "~>")]),
    (3, 3, true, &[("land", r"/\"), ("lor", r"\/")]),
    (5, 5, false, &[("assign", ":="), ("bnf_rule", "::="), ("eq", "="), ("neq", "#"), ("lt", "<"),
        ("gt", ">"), ("leq", "<="), ("geq", ">="), ("rs_ttile", "|-"), ("rd_ttile", "|="),
        ("ls_ttile", "-|"), ("ld_ttile", "=|"), ("approx", r"\approx"), ("asymp", r"\asymp"),
        ("cong", r"\cong"), ("doteq", r"\doteq"), ("gg", r"\gg"), ("ll", r"\ll"), ("in", r"\in"),
        ("notin", r"\notin"), ("prec", r"\prec"), ("succ", r"\succ"), ("preceq", r"\preceq"),
        ("succeq", r"\succeq"), ("propto", r"\propto"), ("sim", r"\sim"), ("simeq", r"\simeq"),
        ("sqsubset", r"\sqsubset"), ("sqsupset", r"\sqsupset"), ("sqsubseteq", r"\sqsubseteq"),
        ("sqsupseteq", r"\sqsupseteq"), ("subset", r"\subset"), ("supset", r"\supset"),
        ("subseteq", r"\subseteq"), ("supseteq", r"\supseteq")]),
    (5, 14, true, &[("cdot", r"\cdot")]),
    (6, 6, true, &[("compose", "@@")]),
    (7, 7, false, &[("map_to", ":>"), ("map_from", "<:")]),
    (8, 8, false, &[("setminus", r"\")]),
    (8, 8, true, &[("cap", r"\cap"), ("cup", r"\cup")]),
    (9, 9, false, &[("dots_2", ".."), ("dots_3", "...")]),
    (9, 13, false, &[("excl", "!!")]),
    (9, 13, true, &[("hashhash", "##"), ("dol", "$"), ("doldol", "$$"), ("qq", "??"), ("sqcap", r"\sqcap"),
        ("sqcup", r"\sqcup"), ("uplus", r"\uplus")]),
    (9, 14, false, &[("wr", r"\wr")]),
    (10, 10, true, &[("plus", "+"), ("plusplus", "++"), ("oplus", "(+)")]),
    (10, 11, false, &[("mod", "%")]),
    (10, 11, true, &[("modmod", "%%"), ("vert", "|"), ("vertvert", "||")]),
    (10, 13, true, &[("times", r"\X")]),
    (11, 11, true, &[("minus", "-"), ("minusminus", "--"), ("ominus", "(-)")]),
    (13, 13, true, &[("amp", "&"), ("ampamp", "&&"), ("odot", "(.)"), ("otimes", r"(\X)"), ("mul", "*"),
        ("mulmul", "**"), ("bigcirc", r"\bigcirc"), ("bullet", r"\bullet"), ("circ", r"\o"),
        ("star", r"\star")]),
    (13, 13, false, &[("oslash", "(/)"), ("slash", "/"), ("slashslash", "//"), ("div", r"\div")]),
    (14, 14, false, &[("pow", "^"), ("powpow", "^^")]),
];

fn find(kind: &str) -> Option<(&'static Row, &'static str)> {
    OPERATORS.iter().find_map(|row| Some((row, row.3.iter().find(|(name, _)| *name == kind)?.1)))
}

/// The canonical spelling of a symbol, from its name in the grammar.
pub(super) fn symbol_name(kind: &str) -> Option<&'static str> {
    match kind {
        "identifier" | "identifier_ref" => None,
        "nat_number_set" => Some("Nat"),
        "int_number_set" => Some("Int"),
        "real_number_set" => Some("Real"),
        _ => find(kind).map(|(_, spelling)| spelling),
    }
}

/// A part of a sequence, in the order written.
enum Piece<'t> {
    Operand(Node<'t>),
    /// What stands in the parentheses of this node.
    Enclosed(Node<'t>),
    Prefix(Node<'t>),
    Infix(Node<'t>),
    Postfix(Node<'t>),
    /// The `[a]` or `.a` of this node.
    Key(Node<'t>),
}

/// An operator that waits for its last operand.
struct Pending {
    name: Name,
    /// The range of its precedence.
    lowest: u8,
    highest: u8,
    associates: bool,
    before: Vec<Expr>,
}

/// The form of an operator that takes a whole sequence of operands at once.
fn variadic(spelling: &str) -> Option<Form> {
    match spelling {
        r"/\" | r"\/" => Some(Form::Junction { and: spelling == r"/\", bulleted: false }),
        r"\X" => Some(Form::Product),
        _ => None,
    }
}

impl Pending {
    fn finish(self, last: Expr) -> Expr {
        let Pending { name, before: mut operands, .. } = self;
        let span = Span { end: last.span.end, ..operands.first().map_or(name.span, |first| first.span) };
        operands.push(last);
        let kind = match variadic(&name.text) {
            Some(form) => Kind::Form(form, operands),
            None => Kind::Apply(name, operands),
        };
        Expr { kind, span }
    }
}

fn flatten(root: Node) -> Vec<Piece> {
    let (mut pieces, mut work) = (Vec::new(), vec![Piece::Operand(root)]);
    while let Some(piece) = work.pop() {
        let Piece::Operand(node) = piece else {
            pieces.push(piece);
            continue;
        };
        let part = |index| node.named_child(index);
        match node.kind() {
            "bound_infix_op" => {
                work.extend(part(2).map(Piece::Operand));
                work.extend(part(1).map(Piece::Infix));
                work.extend(part(0).map(Piece::Operand));
            }
            "bound_prefix_op" => {
                work.extend(part(1).map(Piece::Operand).into_iter().chain(part(0).map(Piece::Prefix)))
            }
            "bound_postfix_op" => {
                work.extend(part(1).map(Piece::Postfix).into_iter().chain(part(0).map(Piece::Operand)))
            }
            "function_evaluation" | "record_value" => {
                work.extend([Piece::Key(node)].into_iter().chain(part(0).map(Piece::Operand)))
            }
            // The grammar reads `~(a) = b` as `(~(a)) = b`, but parentheses do not end a prefix operator's reach.
            "bound_nonfix_op" if part(0).is_some_and(|symbol| symbol.kind() == "prefix_op_symbol") => {
                pieces.extend(part(0).and_then(|symbol| symbol.named_child(0)).map(Piece::Prefix));
                pieces.push(Piece::Enclosed(node));
            }
            _ => pieces.push(piece),
        }
    }
    pieces
}

impl Reader<'_> {
    /// Reads a sequence of prefix, infix and postfix operators, grouped as TLA+ groups them.
    pub fn operator_sequence(&mut self, root: Node) -> Result<Expr> {
        let pieces = flatten(root);
        let nests = |piece: &&Piece| match piece {
            Piece::Operand(_) | Piece::Enclosed(_) => false,
            Piece::Infix(symbol) => !matches!(symbol.kind(), "land" | "lor"),
            _ => true,
        };
        self.deeper(pieces.iter().filter(nests).count(), root, |reader| reader.group(pieces, root))
    }

    fn group(&mut self, pieces: Vec<Piece>, root: Node) -> Result<Expr> {
        let mut pending: Vec<Pending> = Vec::new();
        let mut current: Option<Expr> = None;
        for piece in pieces {
            current = match (piece, current) {
                (Piece::Operand(node), None) => Some(self.expression(node)?),
                (Piece::Enclosed(node), None) => {
                    let inner = self.expression(node.named_child(1).ok_or_else(|| self.malformed(node))?)?;
                    let opening = node.child(1).map_or(inner.span, |opening| self.span(opening));
                    Some(Expr { span: Span { end: self.span(node).end, ..opening }, ..inner })
                }
                (Piece::Prefix(symbol), None) => {
                    pending.push(self.pending(symbol)?);
                    None
                }
                (Piece::Infix(symbol), Some(operand)) => {
                    shift(&mut pending, operand, self.pending(symbol)?)?;
                    None
                }
                (Piece::Postfix(symbol), Some(operand)) => {
                    let span = Span { end: self.span(symbol).end, ..operand.span };
                    Some(Expr { kind: Kind::Apply(self.name(symbol), vec![operand]), span })
                }
                (Piece::Key(node), Some(operand)) => {
                    let span = Span { end: self.span(node).end, ..operand.span };
                    let key = self.key(
                        children(node).get(1..).unwrap_or(&[]),
                        node.kind() == "record_value",
                        node,
                    )?;
                    Some(Expr { kind: Kind::Form(Form::Index, vec![operand, key]), span })
                }
                _ => return Err(self.malformed(root)),
            };
        }
        let last = current.ok_or_else(|| self.malformed(root))?;
        Ok(pending.into_iter().rfold(last, |operand, operator| operator.finish(operand)))
    }

    fn pending(&self, symbol: Node) -> Result<Pending> {
        let (&(lowest, highest, associates, _), spelling) =
            find(symbol.kind()).ok_or_else(|| self.malformed(symbol))?;
        Ok(Pending {
            name: Name { text: spelling.to_owned(), span: self.span(symbol) },
            lowest,
            highest,
            associates,
            before: Vec::new(),
        })
    }
}

/// Gives `operand` to the operators on its left that bind tighter than `next`, and the result to `next`.
fn shift(pending: &mut Vec<Pending>, mut operand: Expr, mut next: Pending) -> Result<()> {
    while let Some(mut left) = pending.pop_if(|left| left.highest >= next.lowest) {
        let repeats = left.name.text == next.name.text && left.associates;
        if repeats && variadic(&left.name.text).is_some() {
            left.before.push(operand);
            pending.push(left);
            return Ok(());
        }
        if !repeats && left.lowest <= next.highest {
            let (first, second) = (left.name.text.replace("-.", "-"), &next.name.text);
            let mut help = "add parentheses to say which applies first".to_owned();
            if matches!(variadic(&left.name.text), Some(Form::Junction { .. })) {
                help.push_str(", or line the bullets of each list up in one column");
            }
            return Err(Problem::spec(
                next.name.span,
                format!("precedence conflict between `{first}` and `{second}`"),
            )
            .help(help));
        }
        operand = left.finish(operand);
    }
    next.before.push(operand);
    pending.push(next);
    Ok(())
}
