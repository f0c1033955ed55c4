//! The compiled form of expressions and actions.
//!
//! A [`Node`] has a value. A [`Step`] generates states: it names what comes after it, so that a
//! conjunction is a sequence and a disjunction a fork. Every local is a numbered slot of a frame.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use super::Fault;
use super::operators::Native;
use super::run::{Read, Site};
use crate::intrinsic::Intrinsic;
use crate::ir::{Builtin, DefId};
use crate::source::Span;
use crate::value::{Set, Value};

/// The most keys that a mere lookup applies. More repeats deeper lookups in place of keeping their values in
/// slots.
const LOOKUP_DEPTH: u32 = 3;

/// A position in the running frame.
pub(crate) type Slot = u32;

/// A compiled expression.
pub(crate) type Code = Rc<Node>;

/// An operation and its place in the source.
pub(crate) struct Node {
    pub op: Op,
    /// Whether its value may already be stored somewhere, so that it can be borrowed.
    pub stored: bool,
    pub span: Span,
}

/// What must stay the same for a remembered value to stay right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Phase {
    /// Only the locals.
    Fixed,
    /// The current state too.
    Current,
    /// Both states too.
    Next,
}

/// The operations.
#[repr(u8)]
pub(crate) enum Op {
    Constant(Value),
    Slot(Slot),
    /// The `@` of an `EXCEPT`.
    Old(Slot),
    Current(u32),
    Next(u32),
    /// A `LET` name or an argument: the code runs on first use and its value stays in the slot.
    Named(Slot, Phase, Code),
    /// A parameter of a [`Routine`].
    Parameter(Slot, Phase),
    Once(Box<Once>),
    PerState(Box<PerState>),
    Memoised(Box<Memoised>),
    /// Application to a constant key, with the position where the key was last found.
    Field(Code, Value, Cell<u32>),
    Apply(Code, Code),

    /// Empties the slots of names that come into scope.
    Forget(Box<[Slot]>, Code),
    /// Puts the first value in the slot, then has the second.
    Store(Slot, Code, Code),
    Call(Box<Call>),
    /// Asks the caller about a parameter that has no value yet: for the entry at a key, or whether
    /// an element belongs.
    Ask(Box<Ask>),
    /// The key or element of the innermost [`Op::Ask`].
    Question,

    And(Box<[Code]>),
    Or(Box<[Code]>),
    Not(Code),
    /// The truth of a guard, or true if it has none.
    Presumed(Code),
    /// Whether every variable has its next value.
    AllAssigned,
    If(Code, Code, Code),
    Equal(Code, Code),
    /// Equality that accepts any kinds.
    Same(Code, Code),
    Compare(Builtin, Code, Code),
    In(Code, Code),
    /// Membership by structure: the element, the test, and the set for when kinds clash.
    Member(Code, Box<Membership>, Option<Code>),
    /// Whether every element of the set passes the test.
    Subset(Code, Box<Membership>),
    Exists(Binder, Code),
    Forall(Binder, Code),
    /// The action, and whether it starts from the next state.
    Enabled(Rc<Step>, bool),
    Composed(Box<Composition>),
    /// The operator, its operands, and whether it stands under a prime.
    Intrinsic(Intrinsic, Box<[Code]>, bool),

    Unary(Builtin, Code),
    Binary(Builtin, Code, Code),
    Builtin(Builtin, Box<[Code]>),
    /// A fast equivalent of a built-in module's operator, its arguments, and its definition.
    Native(Native, Box<[Code]>, Code),
    Assert(Code, Code),
    Choose(Binder, Code),
    Set(Box<[Code]>),
    Filter(Binder, Code),
    Image(Box<[Binder]>, Code),
    /// The set if it can be listed, else the witnesses that, in the slot, pass the test.
    Witnessed(Code, Slot, Code),
    /// The set, listed unless it is very large.
    Listed(Code),
    Tuple(Box<[Code]>),
    Record(Set, Box<[Code]>),
    RecordSet(Set, Box<[Code]>),
    Function(Binder, Code),
    /// The entry at a key of the [`Table`] with this number.
    Entry(usize, Code),
    Except(Code, Box<[Update]>),
    Fold(Box<Fold>),
    Fail(Box<Fault>),
}

/// Code with a frame of its own.
#[derive(Clone)]
pub(crate) struct Unit<T = Code> {
    pub code: T,
    pub slots: u32,
}

/// A constant that was not worth computing before it is needed.
pub(crate) struct Once {
    pub unit: Unit,
    pub value: OnceCell<Value>,
}

/// An expression without locals, computed at most once for a state.
pub(crate) struct PerState {
    pub unit: Unit,
    pub phase: Phase,
    pub known: RefCell<Option<Known>>,
}

/// The last value of a [`PerState`].
pub(crate) struct Known {
    pub value: Value,
    pub epoch: u64,
    /// What computing it read, if that was tracked.
    pub reads: Option<Vec<Read>>,
}

/// A loop whose result depends only on the values of `inputs`, and is found again by them.
pub(crate) struct Memoised {
    pub site: Site,
    pub inputs: Box<[Code]>,
    pub code: Code,
}

/// A loop: each element of the domain goes into the slot in turn.
pub(crate) struct Binder {
    pub slot: Slot,
    /// The length that each element must have as a tuple, or 0.
    pub arity: u32,
    pub domain: Code,
}

/// One `![a].b = e`.
pub(crate) struct Update {
    pub path: Box<[Code]>,
    /// Where `@` goes, if it is used.
    pub old: Option<Slot>,
    pub value: Code,
}

/// A loop that carries a result in the slot `so_far`, with the element in the slot after it.
pub(crate) struct Fold {
    pub sequence: bool,
    pub so_far: Slot,
    pub base: Code,
    pub collection: Code,
    pub body: Code,
}

/// A test of membership that follows the way a set is written.
pub(crate) enum Membership {
    Value(Code),
    /// A Boolean of the element in the slot.
    Test(Slot, Code),
    Forget(Box<[Slot]>, Box<Membership>),
    If(Code, Box<[Membership; 2]>),
    Range(Code, Code),
    /// `{x \in S : p}`: the test for `S`, the slot and the [`Binder::arity`] of `x`, and `p`.
    Filter(Box<Membership>, Slot, u32, Code),
    Union(Box<[Membership]>),
    /// `UNION {S : x \in T}`.
    Family(Box<[Binder]>, Box<Membership>),
    /// The two sides, and whether the element must be in the second or outside it.
    Both(Box<[Membership; 2]>, bool),
    PowerSet(Box<Membership>),
    Seq(Box<Membership>),
    Functions(Code, Box<Membership>),
    Records(Set, Box<[Membership]>),
}

/// A call of the [`Routine`] with this number.
pub(crate) struct Call {
    pub routine: usize,
    pub arguments: Box<[Argument]>,
}

/// What a call puts in one slot of the new frame.
pub(crate) struct Argument {
    /// The position of `code` among the evaluator's deferred arguments.
    pub deferred: u32,
    pub code: Code,
    pub phase: Phase,
    /// Whether to try it before the call. If that fails, the failure waits until it is needed.
    pub eager: bool,
}

/// See [`Op::Ask`].
pub(crate) struct Ask {
    /// The parameter's slot and phase.
    pub parameter: (Slot, Phase),
    /// The slot of the argument that answers.
    pub answer: Slot,
    pub question: Code,
    pub membership: bool,
}

/// A definition compiled once for all calls that pass arguments in one way.
pub(crate) struct Routine {
    pub signature: super::compile::Signature,
    pub value: OnceCell<Unit>,
    pub action: OnceCell<Unit<Rc<Step>>>,
    pub compiling: Cell<bool>,
    /// Present if the result depends on the arguments' values alone.
    pub site: Option<Site>,
}

/// A function whose entries are computed one at a time, in the frame that defines it.
pub(crate) struct Table {
    pub key: Slot,
    pub in_domain: Code,
    pub body: Code,
    /// The slots that a recursive application must put back.
    pub slots: Box<[Slot]>,
    /// Holds the number of the present incarnation, for as long as `phase` allows.
    pub incarnation: Slot,
    pub phase: Phase,
    /// Whether it is a constant, whose entries stay right for ever.
    pub closed: bool,
    /// Entries by incarnation and key, if they are worth keeping.
    pub entries: Option<Entries>,
    /// How many applications are under way.
    pub active: Cell<u32>,
}

/// See [`Table::entries`].
pub(crate) type Entries = Rc<RefCell<rustc_hash::FxHashMap<(i64, Value), Value>>>;

/// A part of an action, together with all that follows it.
pub(crate) enum Step {
    /// Goes on if the Boolean is true.
    Test(Code, Rc<Step>),
    /// `x' = e`.
    Assign(u32, Code, Rc<Step>),
    /// `x' \in S`: the set, and the test for when `x'` already has a value.
    Pick(u32, Code, Code, Rc<Step>),
    /// `UNCHANGED` of these variables.
    Keep(Box<[u32]>, Rc<Step>),
    /// Goes on if one of the Booleans is false.
    Changed(Box<[Code]>, Rc<Step>),
    If(Code, Rc<Step>, Rc<Step>),
    /// The branches, and the slot that their [`Step::Join`] marks.
    Or(Box<[Rc<Step>]>, Slot),
    /// Branches that each begin by comparing one value with a constant.
    Switch(Code, Box<[(Value, Rc<Step>)]>, Slot),
    /// The loop, its body, and the slot that its [`Step::Join`] marks.
    Exists(Binder, Rc<Step>, Slot),
    /// Marks that a branch was true.
    Join(Slot, Rc<Step>),
    Forall(Box<Conjunction>),
    Forget(Box<[Slot]>, Rc<Step>),
    Store(Slot, Code, Rc<Step>),
    Call(Call, Span, Rc<Step>),
    /// A named action with its arguments, each with its place in the source.
    Action(DefId, Rc<[(Code, Span)]>, Rc<Step>),
    /// The branch that stands here, which answers for a variable that its steps leave out.
    Branch(Span, Rc<Step>),
    Composed(Composition, Rc<Step>),
    /// Hands over the primed variables so far, which need not be all.
    Yield,
    /// Ends the body of a [`Step::Forall`] or of a call.
    Resume,
    /// Hands over a state.
    Emit(Span),
    /// Ends the action of an `ENABLED`.
    Found,
    /// `FALSE`: there is no way on.
    Never,
}

/// `A \cdot B`. Each action ends in [`Step::Yield`].
pub(crate) struct Composition {
    pub first: Rc<Step>,
    pub second: Rc<Step>,
    pub span: Span,
}

/// A `\A` whose body may give variables their values.
pub(crate) struct Conjunction {
    pub binder: Binder,
    pub body: Rc<Step>,
    /// The slots that each round must put back for the one before.
    pub slots: Box<[Slot]>,
    pub then: Rc<Step>,
}

impl Node {
    pub fn constant(&self) -> Option<&Value> {
        if let Op::Constant(value) = &self.op { Some(value) } else { None }
    }

    /// Whether it only looks something up, which is as quick as remembering the result.
    pub fn is_lookup(&self) -> bool {
        self.lookup_within(LOOKUP_DEPTH)
    }

    fn lookup_within(&self, depth: u32) -> bool {
        match &self.op {
            Op::Field(map, ..) => depth > 0 && map.lookup_within(depth - 1),
            Op::Apply(map, key) => depth > 0 && map.lookup_within(depth - 1) && key.lookup_within(0),
            _ => self.stored,
        }
    }

    /// Whether both are the same lookup. A node that is no such lookup differs even from itself.
    pub fn is_same_place(&self, other: &Node) -> bool {
        match (&self.op, &other.op) {
            (Op::Current(a), Op::Current(b)) | (Op::Next(a), Op::Next(b)) | (Op::Slot(a), Op::Slot(b)) => {
                a == b
            }
            (Op::Field(a, key, _), Op::Field(b, other, _)) => key == other && a.is_same_place(b),
            (Op::Apply(a, key), Op::Apply(b, other)) => a.is_same_place(b) && key.is_same_place(other),
            _ => false,
        }
    }

    /// Whether its value, if it has one, is a Boolean.
    pub fn is_boolean(&self) -> bool {
        use Op::*;
        matches!(self.op, And(_) | Or(_) | Not(_) | Equal(..) | Same(..) | Compare(..) | In(..) | Member(..))
            || matches!(
                self.op,
                Subset(..) | Exists(..) | Forall(..) | Enabled(..) | Constant(Value::Bool(_))
            )
    }
}

impl Op {
    /// The node that performs this operation.
    pub fn at(self, span: Span) -> Code {
        let stored = match &self {
            Op::Constant(_) | Op::Slot(_) | Op::Old(_) | Op::Current(_) | Op::Next(_) => true,
            Op::Named(..) | Op::Parameter(..) | Op::Once(_) => true,
            Op::Field(map, ..) => map.stored,
            Op::Apply(map, key) => map.stored && key.stored,
            _ => false,
        };
        Rc::new(Node { op: self, stored, span })
    }

    pub fn fail(fault: Fault) -> Op {
        Op::Fail(Box::new(fault))
    }
}
