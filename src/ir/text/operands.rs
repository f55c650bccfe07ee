//! The variables, literals and labels of a body being parsed.

use indexmap::IndexMap;

use super::scanner::{Place, Scanner};
use crate::error::Result;
use crate::ir::{Access, Body, Const, Operand, Reg, Span, Stmt, StmtId, Try};

/// As many as a lifted DEX method can have.
const MOST_DECLARED_REGISTERS: u32 = 1 << 16;

/// A variable or label, which may be used before it is defined.
struct Named<T> {
    value: T,
    first_use: Place,
    is_defined: bool,
}

/// A value that has no register until a statement needs it in one.
#[derive(Debug, Clone, Copy)]
pub(super) enum Atom {
    Variable(Reg),
    Literal(Const),
}

/// Until [`Builder::finish`], every [`StmtId`] is the number of a label.
pub(super) struct Builder<'s, 'a> {
    pub scanner: &'s mut Scanner<'a>,
    pub body: Body,
    pub tries: Vec<(Try, Place)>,
    /// The line of the statements being added.
    pub line: Option<u32>,
    lines: Vec<Option<u32>>,
    /// How many registers were declared, if the variables are register numbers.
    declared: Option<u32>,
    variables: IndexMap<&'s str, Named<Reg>>,
    labels: IndexMap<&'a str, Named<StmtId>>,
}

impl<'s, 'a> Builder<'s, 'a> {
    pub fn new(scanner: &'s mut Scanner<'a>, access: Access, names: &'s [Option<String>]) -> Result<Self> {
        let mut builder = Self {
            scanner,
            body: Body::default(),
            tries: Vec::new(),
            line: None,
            lines: Vec::new(),
            declared: None,
            variables: IndexMap::new(),
            labels: IndexMap::new(),
        };
        let receiver = (!access.has(Access::STATIC)).then_some(Some("this"));
        let parameters = receiver.into_iter().chain(names.iter().map(Option::as_deref));
        let first_use = builder.scanner.place;
        if !builder.sees_name() && builder.scanner.eat("registers") {
            builder.declare_registers(parameters.count())?;
            return Ok(builder);
        }
        for name in parameters {
            let value = builder.fresh_register();
            builder.body.parameters.push(value);
            if let Some(name) = name
                && builder.variables.insert(name, Named { value, first_use, is_defined: true }).is_some()
            {
                let cause = format_args!("two parameters are named `{}`", name.escape_debug());
                return Err(builder.scanner.error_at(first_use, cause));
            }
        }
        Ok(builder)
    }

    /// `count (registers of the parameters)`.
    fn declare_registers(&mut self, parameters: usize) -> Result<()> {
        let place = self.scanner.place;
        self.body.registers = self.scanner.integer("a number of registers")?;
        if self.body.registers > MOST_DECLARED_REGISTERS {
            return Err(self
                .scanner
                .error_at(place, format_args!("the limit is {MOST_DECLARED_REGISTERS} registers")));
        }
        self.declared = Some(self.body.registers);
        self.scanner.expect("(")?;
        while self.scanner.has_item(self.body.parameters.is_empty(), ")")? {
            let register = self.variable(true)?;
            self.body.parameters.push(register);
        }
        if self.body.parameters.len() != parameters || !self.body.parameters.is_sorted_by(|a, b| a < b) {
            let cause =
                format_args!("expected {parameters} ascending registers for the receiver and parameters");
            return Err(self.scanner.error_at(place, cause));
        }
        Ok(())
    }

    fn fresh_register(&mut self) -> Reg {
        self.body.registers += 1;
        Reg(self.body.registers - 1)
    }

    pub fn push(&mut self, stmt: Stmt) {
        self.body.stmts.push(stmt);
        self.lines.push(self.line);
    }

    /// Whether the next word is followed by one of `symbols`.
    pub fn sees_word_before(&mut self, symbols: &[&str]) -> bool {
        let place = self.scanner.place;
        let has_word = !self.scanner.peek_word().is_empty() && self.scanner.word("").is_ok();
        let sees = has_word && symbols.iter().any(|symbol| self.scanner.sees(symbol));
        self.scanner.place = place;
        sees
    }

    /// Whether the statement starts with a variable or label, whatever else that word can mean.
    pub fn sees_name(&mut self) -> bool {
        self.sees_word_before(&["=", "[", ".", ":"])
    }

    /// Whether a variable met before comes next. It hides a keyword of the same spelling.
    pub fn sees_variable(&self) -> bool {
        self.variables.contains_key(self.scanner.peek_word())
    }

    pub fn variable(&mut self, is_assigned: bool) -> Result<Reg> {
        let first_use = self.scanner.place;
        let name = self.scanner.word("a variable")?;
        if let Some(count) = self.declared {
            let number = name.strip_prefix('v').and_then(|number| number.parse().ok());
            let cause = format_args!("`{name}` is not one of the {count} declared registers");
            let register = number.filter(|&number| number < count).map(Reg);
            return register.ok_or_else(|| self.scanner.error_at(first_use, cause));
        }
        if !self.variables.contains_key(name) {
            let value = self.fresh_register();
            self.variables.insert(name, Named { value, first_use, is_defined: false });
        }
        let variable = &mut self.variables[name];
        variable.is_defined |= is_assigned;
        Ok(variable.value)
    }

    pub fn atom(&mut self) -> Result<Atom> {
        if !self.sees_variable()
            && let Some(constant) = self.scanner.constant(&mut self.body.text)?
        {
            return Ok(Atom::Literal(constant));
        }
        self.variable(false).map(Atom::Variable)
    }

    pub fn in_register(&mut self, atom: Atom) -> Reg {
        match atom {
            Atom::Variable(register) => register,
            Atom::Literal(value) => {
                let to = self.fresh_register();
                self.push(Stmt::Const { to, value });
                to
            }
        }
    }

    pub fn in_operand(&mut self, atom: Atom) -> Operand {
        if let Atom::Literal(Const::Number(number)) = atom
            && let Ok(number) = number.try_into()
        {
            return Operand::Literal(number);
        }
        Operand::Reg(self.in_register(atom))
    }

    /// A variable, or a literal put in a register of its own.
    pub fn value(&mut self) -> Result<Reg> {
        self.atom().map(|atom| self.in_register(atom))
    }

    pub fn operand(&mut self) -> Result<Operand> {
        self.atom().map(|atom| self.in_operand(atom))
    }

    /// Values up to `close`, as a span of the body's arguments.
    pub fn values(&mut self, close: &str) -> Result<Span> {
        let first = self.body.arguments.len();
        while self.scanner.has_item(self.body.arguments.len() == first, close)? {
            let value = self.value()?;
            self.body.arguments.push(value);
        }
        Ok(Span::new(first, self.body.arguments.len()))
    }

    pub fn label(&mut self) -> Result<StmtId> {
        let first_use = self.scanner.place;
        let entry = self.labels.entry(self.scanner.word("a label")?);
        let number = StmtId(entry.index() as u32);
        entry.or_insert(Named { value: StmtId(0), first_use, is_defined: false });
        Ok(number)
    }

    pub fn define_label(&mut self) -> Result<()> {
        let place = self.scanner.place;
        let number = self.label()?;
        let label = &mut self.labels[number.index()];
        if std::mem::replace(&mut label.is_defined, true) {
            return Err(self.scanner.error_at(place, "this label is defined twice"));
        }
        label.value = StmtId(self.body.stmts.len() as u32);
        self.scanner.expect(":")
    }

    /// Resolves the labels. A `void` method returns at its closing brace, which is at `close`.
    pub fn finish(mut self, close: Place, is_void: bool) -> Result<(Body, Vec<Option<u32>>)> {
        if let Some((name, variable)) = self.variables.iter().find(|(_, variable)| !variable.is_defined) {
            return Err(self
                .scanner
                .error_at(variable.first_use, format_args!("`{name}` is never assigned")));
        }
        if let Some((name, label)) = self.labels.iter().find(|(_, label)| !label.is_defined) {
            return Err(self.scanner.error_at(label.first_use, format_args!("there is no label `{name}`")));
        }
        self.resolve_tries()?;
        let Body { stmts, cases, handlers, .. } = &mut self.body;
        let (end, mut reaches_end) = (stmts.len(), stmts.last().is_none_or(Stmt::falls_through));
        let jumps = stmts.iter_mut().filter_map(|stmt| match stmt {
            Stmt::Goto { target } | Stmt::If { target, .. } => Some(target),
            _ => None,
        });
        let cases = cases.iter_mut().map(|(_, target)| target);
        for target in jumps.chain(cases).chain(handlers.iter_mut().map(|handler| &mut handler.target)) {
            *target = self.labels[target.index()].value;
            reaches_end |= target.index() == end;
        }
        if reaches_end {
            if !is_void {
                return Err(self.scanner.error_at(close, "the method ends without returning a value"));
            }
            self.push(Stmt::Return { from: None });
        }
        Ok((self.body, self.lines))
    }

    fn resolve_tries(&mut self) -> Result<()> {
        for (item, _) in &mut self.tries {
            (item.start, item.end) =
                (self.labels[item.start.index()].value, self.labels[item.end.index()].value);
        }
        self.tries.sort_by_key(|(item, _)| item.start);
        for &(item, place) in &self.tries {
            if item.end < item.start {
                return Err(self.scanner.error_at(place, "this range ends before it starts"));
            }
            if item.start < item.end {
                if self.body.tries.last().is_some_and(|last| item.start < last.end) {
                    return Err(self.scanner.error_at(place, "this range overlaps another"));
                }
                self.body.tries.push(item);
            }
        }
        Ok(())
    }
}
