//! The definitions of the built-in module `_Host`, which the evaluator hands to the [`Host`](crate::source::host::Host).

use crate::eval::{EvalError, Evaluator};
use crate::ir::{Def, ExprId, ExprKind, Program};
use crate::source::Span;
use crate::source::host::{Access, Call, Key};
use crate::value::fault::Fault;
use crate::value::{Set, Value};

impl Def {
    /// Whether the host gives its value, so that its body says nothing of it.
    pub fn is_hosted(&self) -> bool {
        self.access().is_some()
    }

    pub(crate) fn access(&self) -> Option<Access> {
        Access::of(self.standard_module?, &self.name)
    }
}

impl Program {
    /// Whether evaluating `roots` may write a file or run a program.
    pub fn may_act(&self, roots: impl IntoIterator<Item = ExprId>) -> bool {
        let acts = |expr: ExprId| matches!(self[expr].kind, ExprKind::Call(def, _) if self[def].access() == Some(Access::Act));
        self.reachable(roots).into_iter().any(acts)
    }

    /// The model values that the `.cfg` and the command line name, in order of appearance.
    pub fn model_values(&self) -> Vec<Value> {
        let literals = self.exprs.iter().filter_map(|expr| match &expr.kind {
            ExprKind::Literal(value) => Some(value),
            _ => None,
        });
        let (mut pending, mut found): (Vec<&Value>, Vec<Value>) = (literals.collect(), Vec::new());
        while let Some(value) = pending.pop() {
            match value {
                Value::Model(_) => found.push(value.clone()),
                Value::Set(set) => pending.extend(set.iter()),
                Value::Map(map) => pending.extend(map.keys().iter().chain(map.values())),
                _ => {}
            }
        }
        Set::from_iter(found).to_vec()
    }
}

impl Evaluator<'_> {
    /// Applies a definition of `_Host` to the name of an operator and the tuple of its arguments.
    pub(in crate::eval) fn ask_host(
        &mut self,
        access: Access,
        given: &[Value],
        span: Span,
    ) -> Result<Value, EvalError> {
        let (program, host) = (self.program, self.program.sources.host());
        let misused = || Fault::Unsupported("the module _Host is for the built-in modules".to_owned());
        let [Value::Str(operator), Value::Map(arguments)] = given else {
            return Err(EvalError::new(misused(), span));
        };
        let model_values = &|| program.model_values();
        let call = Call { host, symbols: &program.symbols, stop: &self.stop, model_values };
        let result = match (access, arguments.values()) {
            (Access::Compute, arguments) => call.compute(operator.as_str(), arguments),
            (Access::Read, arguments) => call.read(operator.as_str(), arguments),
            (Access::Act, arguments) => call.act(operator.as_str(), arguments),
            (Access::Keep, &[Value::Int(body)]) if (0..program.exprs.len() as i64).contains(&body) => {
                return host.kept(Key::Constant(body as u32), || {
                    let mut apart = Evaluator::new(program, self.stop.clone());
                    let value = apart.constant(ExprId(body as u32));
                    self.printed.extend(apart.take_printed());
                    value
                });
            }
            (Access::Keep, _) => Err(misused()),
        };
        result.map_err(|fault| EvalError::new(fault, span))
    }
}
