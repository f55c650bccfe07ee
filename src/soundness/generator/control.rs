//! Branches, loops and handlers.

use super::{Generator, INPUT, Variable};

impl Generator {
    /// Steps whose new variables end with them.
    fn block(&mut self) {
        let scope = self.frame.variables.len();
        self.steps(3);
        match self.random.below(4) {
            0 => _ = self.reassign(),
            1 => self.drain(),
            2 => {
                // Whether it was stored can be all that a secret decides.
                let (container, text) = (self.wander(), self.text(false));
                self.store(container.as_ref(), &text);
            }
            _ => {}
        }
        self.frame.variables.truncate(scope);
    }

    /// A number that is 1 on the way that the sketch follows.
    fn condition(&mut self) -> String {
        match self.random.below(5) {
            0 => self.number(1),
            3 if !self.frame.variables.is_empty() => {
                let variable = self.frame.variables[self.random.below(self.frame.variables.len())].clone();
                self.temporary(format!(
                    "{} instanceof {}",
                    variable.name, self.objects[variable.object].types[0]
                ))
            }
            1 | 2 => {
                let secret = self.fetch().unwrap_or_else(|| self.text(true));
                let text = self.cast(&secret, "String");
                let length = self.temporary(format!("virtual <String: int length()>({text})"));
                let parity = self.temporary(format!("{length} & 1"));
                self.temporary(format!("1 - {parity}"))
            }
            _ => self.temporary(format!("static {INPUT}()")),
        }
    }

    pub(super) fn branch(&mut self) {
        let (condition, taken, end) = (self.condition(), self.name("taken"), self.name("end"));
        let tests = ["== 1", "!= 0", "> 0", ">= 1", "< 2", "<= 1"];
        match tests.get(self.random.below(tests.len() + 1)) {
            Some(test) => self.emit(format!("if {condition} {test} goto {taken}")),
            None => self.emit(format!("switch {condition} {{1: {taken}, 2: {end}}}")),
        }
        if self.one_in(2) {
            let (objects, variables) = (self.objects.clone(), self.frame.variables.clone());
            self.block();
            self.objects[..objects.len()].clone_from_slice(&objects);
            self.frame.variables = variables;
        }
        self.emit(format!("goto {end}"));
        self.emit(format!("{taken}:"));
        self.block();
        self.emit(format!("{end}:"));
    }

    pub(super) fn repeat(&mut self) {
        let (counter, again) = (self.temporary("0"), self.name("again"));
        self.emit(format!("{again}:"));
        self.drain();
        self.block();
        self.emit(format!("{counter} = {counter} + 1"));
        self.emit(format!("if {counter} < 3 goto {again}"));
    }

    /// Covers the last line with handlers. Control goes on in the last one, or else to `otherwise`.
    pub(super) fn catch(&mut self, types: &[&str], otherwise: &str) {
        let (from, until, handler) = (self.name("from"), self.name("until"), self.name("handler"));
        let handlers: String = types.iter().map(|ty| format!(" catch {ty} goto {handler}")).collect();
        self.frame.lines.insert(self.frame.lines.len() - 1, format!("{from}:"));
        self.emit(format!("{until}:"));
        self.emit(otherwise);
        self.emit(format!("try {from} to {until}{handlers}"));
        self.emit(format!("{handler}:"));
    }

    pub(super) fn early_return(&self) -> &'static str {
        if self.frame.result == "void" { "return" } else { "return null" }
    }

    /// The last line throws `thrown`.
    pub(super) fn take_exception(&mut self, thrown: usize) -> Variable {
        let class = self.objects[thrown].types[0].clone();
        let types: &[&str] = match self.random.below(4) {
            0 => &["*"],
            1 => &["Error", "Exception"],
            2 => &["Throwable"],
            _ => &[&class],
        };
        self.catch(types, self.early_return());
        self.define("Throwable", thrown, "catch")
    }

    /// Ends with a line that throws, perhaps from some calls down. Gives what is thrown.
    pub(super) fn throw(&mut self) -> usize {
        if self.nesting < super::MAX_NESTING && self.one_in(2) {
            return self.call_throwing();
        }
        let known = self.variable(|object| object.is("Throwable"));
        let exception = known.unwrap_or_else(|| self.exception());
        if let Some(value) = self.variable(|object| !object.is("Throwable")) {
            self.store(Some(&exception), &value);
        }
        let name = self.cast(&exception, "Throwable");
        self.emit(format!("throw {name}"));
        exception.object
    }

    pub(super) fn throw_and_catch(&mut self) {
        let thrown = self.throw();
        self.take_exception(thrown);
    }
}
