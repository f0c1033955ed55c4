//! Writes the translation of an algorithm: its variables, `Init`, the actions, `Next`, `Spec` and `Termination`.

mod init;

use std::cell::Cell;

use super::actions::{AND, Action, OR, Subscript, Variables};
use super::fairness::write_spec;
use super::options::Options;
use super::steps::{Flow, Step, initial};
use super::tokens::Token;
use super::tree::{
    Algorithm, Declaration, Expression, Kind, Role, Routine, Statement, assigned, labels, statements,
};
use super::writer::{MAX_BYTES, Writer};
use crate::problem::{Problem, Result};

/// The column of the later lines of `Next`.
const NEXT_INDENT: usize = 11;

struct Module<'a> {
    algorithm: &'a Algorithm,
    variables: Variables,
    /// How many of the variables `define` can see.
    global_count: usize,
    has_pc: bool,
    out: Writer,
}

/// Whether the body is one `while TRUE`. As in the TLA+ tools, further parentheses hide that.
fn is_endless(routine: &Routine) -> bool {
    let is_true = |condition: &[Token]| matches!(condition, [only] if &*only.text == "TRUE");
    matches!(&routine.body[..], [Statement { kind: Kind::While(condition, _), .. }] if is_true(condition))
}

fn kinds(algorithm: &Algorithm) -> impl Iterator<Item = &Kind> {
    algorithm.routines.iter().flat_map(|routine| statements(&routine.body)).map(|statement| &statement.kind)
}

/// Whether there is a variable `pc`. There is none where each process repeats one step for ever.
pub(super) fn has_pc(algorithm: &Algorithm, options: &Options) -> bool {
    let is_one_step = |routine: &Routine| {
        is_endless(routine) && labels(&routine.body).map(|label| label.fairness).eq([None])
    };
    options.is_before_1_5
        || algorithm.has_procedures()
        || kinds(algorithm).any(|kind| kind.target().is_some())
        || !algorithm.routines.iter().all(is_one_step)
}

/// Whether `Termination` is defined. It is not where a process is one `while TRUE`, and no statement is `goto Done`.
fn may_terminate(algorithm: &Algorithm, options: &Options) -> bool {
    let mut mains = algorithm.routines.iter().filter(|routine| !matches!(routine.role, Role::Procedure));
    options.is_before_1_5
        || kinds(algorithm).any(|kind| matches!(kind, Kind::Goto(target) if &*target.text == "Done"))
        || !mains.any(is_endless)
}

/// Whether the routine's actions take the parameter `self`.
pub(super) fn takes_self(algorithm: &Algorithm, routine: &Routine) -> bool {
    routine.process().map_or(algorithm.has_processes(), |process| process.is_set)
}

/// The process that runs the routine, if there are processes.
fn runner(algorithm: &Algorithm, routine: &Routine) -> Option<Expression> {
    match takes_self(algorithm, routine) {
        true => Some(vec![routine.name.with_text("self")]),
        false => routine.process().map(|process| process.identity.clone()),
    }
}

/// `remarks` are put in comments at the top.
pub(super) fn write(algorithm: &Algorithm, options: &Options, remarks: &[String]) -> Result<Writer> {
    let mut module = Module::new(algorithm, options)?;
    remarks.iter().for_each(|remark| _ = module.out.write(r"\* ").write(remark).line(0));
    module.declarations();
    module.init();
    let (size, mut own_steps) = (Cell::new(0), Vec::new());
    for routine in &algorithm.routines {
        own_steps = Flow::new(algorithm, routine, runner(algorithm, routine).as_deref(), &size).steps()?;
        module.routine(routine, &mut own_steps);
    }
    let may_terminate = may_terminate(algorithm, options);
    let all_done = if algorithm.has_processes() {
        r#"\A self \in ProcSet: pc[self] = "Done""#
    } else {
        r#"pc = "Done""#
    };
    module.next(&own_steps, (may_terminate && !options.no_done_disjunct).then_some(all_done));
    let mut out = module.out;
    write_spec(algorithm, options, &mut out);
    if may_terminate {
        out.write(&format!("Termination == <>({all_done})")).paragraph();
    }
    if out.is_full {
        let message = format!("the translation would be larger than {} MB", MAX_BYTES >> 20);
        return Err(Problem::spec(algorithm.name.span, message));
    }
    Ok(out)
}

impl<'a> Module<'a> {
    fn new(algorithm: &'a Algorithm, options: &Options) -> Result<Self> {
        let (mut variables, has_pc) = (Variables::default(), has_pc(algorithm, options));
        let control = if algorithm.has_processes() { Subscript::IfAssigned } else { Subscript::Never };
        if has_pc {
            variables.add("pc".into(), control);
        }
        for Declaration { name, .. } in &algorithm.variables {
            if has_pc && &*name.text == "pc" || algorithm.has_procedures() && &*name.text == "stack" {
                let message = format!("the translation keeps the variable `{}` for itself", name.text);
                return Err(Problem::spec(name.span, message));
            }
            variables.add(name.text.clone(), Subscript::Never);
        }
        if algorithm.has_procedures() {
            variables.add("stack".into(), control);
        }
        let global_count = variables.names.len();
        for routine in &algorithm.routines {
            let subscript = if takes_self(algorithm, routine) { Subscript::Always } else { Subscript::Never };
            routine.locals().for_each(|local| variables.add(local.name.text.clone(), subscript));
        }
        if variables.names.is_empty() {
            return Err(Problem::spec(algorithm.name.span, "this algorithm has no variables"));
        }
        Ok(Module {
            algorithm,
            variables,
            global_count,
            has_pc,
            out: Writer::new(options.line_width.unwrap_or(78)),
        })
    }

    fn declarations(&mut self) {
        let (algorithm, out, all) = (self.algorithm, &mut self.out, &self.variables.names[..]);
        let mut declared =
            algorithm.variables.iter().chain(algorithm.routines.iter().flat_map(Routine::locals));
        if let Some(without_value) = declared.find(|declaration| declaration.value.is_empty()) {
            out.write("CONSTANT ").expression(&initial(without_value)).line(0);
        }
        let declare = |out: &mut Writer, names: &[std::rc::Rc<str>]| {
            if !names.is_empty() {
                out.write(if names.len() == 1 { "VARIABLE " } else { "VARIABLES " });
                out.list(names.iter().map(|name| &**name)).paragraph();
            }
        };
        if algorithm.definitions.is_empty() {
            declare(out, all);
        } else {
            declare(out, &all[..self.global_count]);
            out.write("(* define statement *)").line(0).expression(&algorithm.definitions).paragraph();
            declare(out, &all[self.global_count..]);
        }
        out.write("vars == << ").list(all.iter().map(|name| &**name)).write(" >>").paragraph();
        for (at, (_, process)) in algorithm.processes().enumerate() {
            let [open, close] = if process.is_set { ["(", ")"] } else { ["{", "}"] };
            out.write(if at == 0 { "ProcSet == " } else { r" \cup " });
            out.write(open).expression(&process.identity).write(close);
        }
        if algorithm.has_processes() {
            out.paragraph();
        }
    }

    fn action<'b>(&'b mut self, process: Option<&'b [Token]>) -> Action<'b> {
        Action { out: &mut self.out, variables: &self.variables, process }
    }

    /// An action for each step, and one that joins them.
    fn routine(&mut self, routine: &Routine, steps: &mut [Step]) {
        let parameter = if takes_self(self.algorithm, routine) { "(self)" } else { "" };
        let (process, has_pc) = (runner(self.algorithm, routine), self.has_pc);
        for Step { label, body } in &mut *steps {
            let name = match routine.role {
                _ if has_pc => &label.text,
                Role::Body => "Next",
                _ => &*routine.name.text,
            };
            if !has_pc {
                let jump = body.pop();
                debug_assert!(
                    assigned(jump.as_slice()).map(|name| &*name.text).eq(["pc"]),
                    "the loop is one step"
                );
            }
            self.out.origin = Some(label.span);
            self.out.write(name).write(parameter).write(" == ");
            self.action(process.as_deref()).step(has_pc.then_some(label), body);
            self.out.paragraph();
        }
        if has_pc && !matches!(routine.role, Role::Body) {
            self.out.origin = Some(routine.name.span);
            let indent = self.out.write(&routine.name.text).write(parameter).write(" == ").column + 3;
            self.disjuncts(steps.iter().map(|step| format!("{}{parameter}", step.label.text)), indent);
            self.out.paragraph();
        }
    }

    fn disjuncts(&mut self, names: impl Iterator<Item = String>, indent: usize) {
        for (at, name) in names.enumerate() {
            if at > 0 && self.out.column + " \\/ ".len() + name.len() > self.out.width {
                self.out.line(indent).write(OR).write(" ");
            } else if at > 0 {
                self.out.write(r" \/ ");
            }
            self.out.write(&name);
        }
    }

    /// `own_steps` are those of the last routine. `all_done` is the condition for stuttering at the end, if any.
    fn next(&mut self, own_steps: &[Step], all_done: Option<&str>) {
        let algorithm = self.algorithm;
        if let Some(all_done) = all_done {
            self.out.write("(* Allow infinite stuttering to prevent deadlock on termination. *)").line(0);
            let column = self.out.write("Terminating == ").column;
            match algorithm.has_processes() {
                true => self.out.bullet(AND, column).write(all_done).bullet(AND, column),
                false => self.out.write(all_done).write(r" /\ "),
            };
            self.out.write("UNCHANGED vars").paragraph();
        }
        if !self.has_pc && !algorithm.has_processes() {
            return;
        }
        let start = self.out.write("Next == ").column;
        let plain = algorithm.routines.iter().filter(|routine| !takes_self(algorithm, routine));
        self.disjuncts(
            plain.flat_map(|routine| match routine.role {
                Role::Body => own_steps.iter().map(|step| step.label.text.to_string()).collect(),
                _ => vec![routine.name.text.to_string()],
            }),
            NEXT_INDENT,
        );
        let or = |out: &mut Writer| {
            if out.column > start {
                out.line(NEXT_INDENT).write(OR).write(" ");
            }
        };
        if algorithm.has_processes() && algorithm.has_procedures() {
            or(&mut self.out);
            let indent = self.out.write(r"(\E self \in ProcSet: ").column + 1;
            self.disjuncts(
                algorithm.procedures().map(|procedure| format!("{}(self)", procedure.name.text)),
                indent,
            );
            self.out.write(")");
        }
        for (routine, process) in algorithm.processes().filter(|(_, process)| process.is_set) {
            or(&mut self.out);
            self.out.write(r"(\E self \in ").expression(&process.identity);
            self.out.write(&format!(": {}(self))", routine.name.text));
        }
        if all_done.is_some() {
            or(&mut self.out);
            self.out.write("Terminating");
        }
        self.out.paragraph();
    }
}
