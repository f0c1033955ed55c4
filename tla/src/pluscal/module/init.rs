//! Writes `Init`. A variable that each process has for itself starts as a function from the processes.

use super::{Module, runner, takes_self};
use crate::pluscal::actions::AND;
use crate::pluscal::steps::{first_label, initial};
use crate::pluscal::substitution::template;
use crate::pluscal::tree::{Declaration, Process, Routine};

impl Module<'_> {
    pub(super) fn init(&mut self) {
        let (algorithm, column) = (self.algorithm, self.out.write("Init == ").column);
        if !algorithm.variables.is_empty() {
            self.out.write("(* Global variables *)");
        }
        algorithm.variables.iter().for_each(|variable| self.initialise(variable, None, column));
        for routine in algorithm.routines.iter().filter(|routine| routine.locals().next().is_some()) {
            if self.out.column > column {
                self.out.line(column);
            }
            let title = if routine.process().is_some() { "Process" } else { "Procedure" };
            self.out.write(&format!("(* {title} {} *)", routine.name.text));
            routine.locals().for_each(|local| self.initialise(local, Some(routine), column));
        }
        let (out, processes) = (&mut self.out, algorithm.processes().collect::<Vec<_>>());
        let [open, close] = if processes.is_empty() { ["", ""] } else { [r"[self \in ProcSet |-> ", "]"] };
        out.origin = None;
        if algorithm.has_procedures() {
            out.bullet(AND, column).write(&format!("stack = {open}<< >>{close}"));
        }
        if let Some(last) = algorithm.routines.last().filter(|_| self.has_pc) {
            let start = |routine: &Routine| format!("\"{}\"", first_label(&routine.body, "Done"));
            let column = out.bullet(AND, column).write("pc = ").write(open).column;
            if processes.len() <= 1 {
                out.write(&start(last));
            } else {
                for (at, (routine, process)) in processes.iter().enumerate() {
                    _ = if at == 0 { out.write("CASE ") } else { out.line(column + 2).write("[] ") };
                    out.write(if process.is_set { r"self \in " } else { "self = " });
                    out.operand(&process.identity).write(" -> ").write(&start(routine));
                }
            }
            out.write(close);
        }
        out.paragraph();
    }

    fn initialise(&mut self, variable: &Declaration, owner: Option<&Routine>, column: usize) {
        let name = &variable.name;
        let set =
            owner.filter(|owner| takes_self(self.algorithm, owner)).map(|owner| match owner.process() {
                Some(Process { identity, .. }) => identity.clone(),
                None => vec![name.with_text("ProcSet")],
            });
        // A set of functions has one range, so any process stands for all.
        let process = match &set {
            Some(set) if variable.is_member => Some(template(r"CHOOSE self \in  $ : TRUE", name, &[set])),
            _ => owner.and_then(|owner| runner(self.algorithm, owner)),
        };
        let value = self.action(process.as_deref()).unprimed(&initial(variable));
        let out = &mut self.out;
        out.origin = Some(name.span);
        out.bullet(AND, column).write(&name.text).write(if variable.is_member { r" \in " } else { " = " });
        let open =
            if owner.is_some_and(|owner| owner.process().is_none()) { r"[ self \in " } else { r"[self \in " };
        match set {
            None => out.operand(&value),
            Some(set) if variable.is_member => {
                out.write("[").expression(&set).write(" -> ").expression(&value).write("]")
            }
            Some(set) => out.write(open).expression(&set).write(" |-> ").expression(&value).write("]"),
        };
    }
}
