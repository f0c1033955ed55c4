//! Text that means the same in whichever module it is pasted.
//!
//! It binds only names that the spec does not have. It uses an operator of arithmetic bare only if the
//! root module does, and otherwise through an `INSTANCE` of its own. It needs no other module.

use std::collections::{BTreeMap, BTreeSet};

use tlasym_tla::ir::{Builtin, ExprKind, Program};
use tlasym_tla::value::{Lazy, Map, Value};

use super::holders::holders;

/// The words of TLA+ that are no identifiers.
const RESERVED: &str = "ACTION ASSUME ASSUMPTION AXIOM BOOLEAN BY CASE CHOOSE CONSTANT CONSTANTS COROLLARY DEF \
    DEFINE DEFS DOMAIN ELSE ENABLED EXCEPT EXTENDS FALSE HAVE HIDE IF IN INSTANCE LAMBDA LEMMA LET LOCAL MODULE NEW \
    OBVIOUS OMITTED ONLY OTHER PICK PROOF PROPOSITION PROVE QED RECURSIVE STATE STRING SUBSET SUFFICES TAKE TEMPORAL \
    THEN THEOREM TRUE UNCHANGED UNION USE VARIABLE VARIABLES WITH WITNESS";

/// The modules of arithmetic. Each extends the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Module {
    Naturals,
    Integers,
    Reals,
}

pub(super) struct Vocabulary<'p> {
    program: &'p Program,
    /// Every word of the spec's modules, and the names made here.
    taken: BTreeSet<String>,
    /// The greatest module that the root is known to have in view, and the greatest that must be instantiated.
    in_view: Option<Module>,
    instantiated: Option<Module>,
    /// The name made for each purpose.
    names: BTreeMap<String, String>,
    /// Expressions that the root module can write, with their values.
    holders: Vec<(String, Value)>,
    model_values: BTreeMap<Value, String>,
    definitions: Vec<String>,
    /// A model value that was needed and that no expression gives.
    nameless: Option<Value>,
}

impl<'p> Vocabulary<'p> {
    pub fn new(program: &'p Program) -> Self {
        let modules = program.sources.files().filter(|(name, _)| name.ends_with(".tla"));
        let words = modules.flat_map(|(_, text)| words(text)).map(str::to_owned);
        let declared = program.defs.iter().map(|def| &def.name).chain(&program.variables).cloned();
        let mut vocabulary = Vocabulary {
            program,
            taken: words.chain(declared).collect(),
            in_view: in_view(program),
            instantiated: None,
            names: BTreeMap::new(),
            holders: Vec::new(),
            model_values: BTreeMap::new(),
            definitions: Vec::new(),
            nameless: None,
        };
        vocabulary.holders = holders(program, &mut |wish| vocabulary.name(wish));
        vocabulary
    }

    /// The definitions that the text so far relies on.
    pub fn definitions(mut self) -> Result<Vec<String>, String> {
        if let Some(value) = &self.nameless {
            return Err(format!("no constant holds the model value {value}"));
        }
        let instance = self.instantiated.map(|module| format!("{} == INSTANCE {module:?}", self.name("Z_")));
        Ok(instance.into_iter().chain(self.definitions).collect())
    }

    /// An identifier like `wish` that means nothing in the spec. The same wish gives the same name.
    pub fn name(&mut self, wish: &str) -> String {
        let Self { names, taken, .. } = self;
        let make = || unused(wish, taken);
        names.entry(wish.to_owned()).or_insert_with(make).clone()
    }

    /// Whether a name of `module` can stand bare, and then has its standard meaning.
    fn is_bare(&self, module: Module, name: &str) -> bool {
        let is_replaced = |def: &tlasym_tla::ir::Def| def.name == name && def.standard_module.is_none();
        self.in_view >= Some(module) && !self.program.defs.iter().any(is_replaced)
    }

    /// A name that `module` defines.
    pub fn standard(&mut self, module: Module, name: &str) -> String {
        if self.is_bare(module, name) {
            return name.to_owned();
        }
        self.instantiated = self.instantiated.max(Some(module));
        format!("{}!{name}", self.name("Z_"))
    }

    /// An operator of `Naturals`. The result needs parentheses if it is to be an operand.
    pub fn infix(&mut self, left: &str, operator: &str, right: &str) -> String {
        match self.standard(Module::Naturals, operator) {
            bare if bare == ".." => format!("{left}..{right}"),
            bare if bare == operator => format!("{left} {operator} {right}"),
            qualified => format!("{qualified}({left}, {right})"),
        }
    }

    pub fn integer(&mut self, integer: i128) -> String {
        match integer {
            0.. => integer.to_string(),
            // Its magnitude is too large for a numeral.
            _ if integer == i64::MIN.into() => {
                let next = self.integer(integer + 1);
                format!("({})", self.infix(&next, "-", "1"))
            }
            _ if self.is_bare(Module::Integers, "-.") => format!("({integer})"),
            _ => format!("({})", self.infix("0", "-", &integer.unsigned_abs().to_string())),
        }
    }

    pub fn value(&mut self, value: &Value) -> String {
        match value {
            Value::Bool(_) | Value::Str(_) => value.to_string(),
            Value::Int(integer) => self.integer((*integer).into()),
            Value::Real(ratio) => {
                let (above, below) = (self.integer((*ratio.numer()).into()), ratio.denom());
                match self.standard(Module::Reals, "/") {
                    bare if bare == "/" => format!("({above} / {below})"),
                    qualified => format!("{qualified}({above}, {below})"),
                }
            }
            Value::Infinity => self.standard(Module::Reals, "Infinity"),
            Value::Model(_) => self.model_value(value),
            Value::Set(set) => self.set(set.iter()),
            Value::Map(map) => self.map(map),
            Value::Lazy(lazy) => match **lazy {
                Lazy::Nat => self.standard(Module::Naturals, "Nat"),
                Lazy::Int => self.standard(Module::Integers, "Int"),
                Lazy::Real => self.standard(Module::Reals, "Real"),
                _ => value.to_string(),
            },
        }
    }

    pub fn set<'v>(&mut self, members: impl IntoIterator<Item = &'v Value>) -> String {
        format!("{{{}}}", self.list(members))
    }

    fn list<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>) -> String {
        values.into_iter().map(|value| self.value(value)).collect::<Vec<_>>().join(", ")
    }

    fn map(&mut self, map: &Map) -> String {
        if map.is_sequence() {
            return format!("<<{}>>", self.list(map.values().iter()));
        }
        let values: Vec<String> = map.values().iter().map(|value| self.value(value)).collect();
        if let Some(fields) = map.keys().iter().map(field).collect::<Option<Vec<_>>>() {
            let fields: Vec<_> =
                fields.iter().zip(values).map(|(name, value)| format!("{name} |-> {value}")).collect();
            return format!("[{}]", fields.join(", "));
        }
        // A function among the keys or values binds its own name within this one's scope.
        let bound = self.name(&format!("k{}_", nesting(map)));
        let arm = |(key, value): (&Value, String)| format!("{bound} = {} -> {value}", self.value(key));
        let arms: Vec<String> = map.keys().iter().zip(values).map(arm).collect();
        format!("[{bound} \\in {} |-> CASE {}]", self.set(map.keys().iter()), arms.join(" [] "))
    }

    /// A constant that equals a model value, or else a name for its place in a constant set.
    fn model_value(&mut self, value: &Value) -> String {
        if let Some(known) = self.model_values.get(value) {
            return known.clone();
        }
        let own = value.to_string();
        let equal = self.holders.iter().filter(|(_, held)| held == value).map(|(text, _)| text);
        let holder = self.holders.iter().find_map(|(text, held)| match held {
            Value::Set(set) => Some((text.clone(), set[..set.index_of(value)?].to_vec())),
            _ => None,
        });
        let text = match (equal.min_by_key(|text| **text != own), holder) {
            (Some(constant), _) => constant.clone(),
            (None, Some((set, before))) => {
                let rest =
                    if before.is_empty() { String::new() } else { format!(" \\ {}", self.set(&before)) };
                let (bound, name) = (self.name("v_"), unused(&own, &mut self.taken));
                self.definitions.push(format!("{name} == CHOOSE {bound} \\in {set}{rest} : TRUE"));
                name
            }
            (None, None) => self.nameless.insert(value.clone()).to_string(),
        };
        self.model_values.insert(value.clone(), text.clone());
        text
    }
}

/// The name that a key has after a dot, if it can stand there.
pub(super) fn field(key: &Value) -> Option<&'static str> {
    let Value::Str(name) = key else { return None };
    (name.is_field_name() && !is_reserved(name.as_str())).then(|| name.as_str())
}

fn is_reserved(word: &str) -> bool {
    word.starts_with("WF_") || word.starts_with("SF_") || RESERVED.split(' ').any(|reserved| reserved == word)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
}

/// Takes an identifier like `wish` that is not yet `taken`.
fn unused(wish: &str, taken: &mut BTreeSet<String>) -> String {
    let stem = wish.replace('!', "_");
    let stem = if is_reserved(&stem) { format!("m_{stem}") } else { stem };
    let mut names = std::iter::once(stem.clone()).chain((1..).map(|number| format!("{stem}_{number}")));
    names.find(|name| taken.insert(name.clone())).unwrap_or_default()
}

/// How deep functions lie within a function.
fn nesting(map: &Map) -> usize {
    fn depth(value: &Value) -> usize {
        match value {
            Value::Set(set) => set.iter().map(depth).max().unwrap_or(0),
            Value::Map(map) => nesting(map) + 1,
            _ => 0,
        }
    }
    map.keys().iter().chain(map.values()).map(depth).max().unwrap_or(0)
}

/// The greatest module of which the root module uses an operator bare, and which it thus has in view.
fn in_view(program: &Program) -> Option<Module> {
    use Builtin::*;
    let (root, (_, text)) =
        (0..).zip(program.sources.files()).find(|(_, (name, _))| name.ends_with(".tla"))?;
    // What an inner module has in view, the root need not.
    if words(text).filter(|word| *word == "MODULE").count() != 1 {
        return None;
    }
    let uses = program.exprs.iter().filter(|expr| expr.span.file == root).filter_map(|expr| {
        let module = match expr.kind {
            ExprKind::Builtin(Nat | Range | Add | Subtract | Less | AtMost | Greater | AtLeast, _) => {
                Module::Naturals
            }
            ExprKind::Builtin(Int | Negate, _) => Module::Integers,
            ExprKind::Builtin(Real | Divide | Infinity, _) => Module::Reals,
            _ => return None,
        };
        (!program.sources.text(expr.span).contains('!')).then_some(module)
    });
    uses.max()
}
