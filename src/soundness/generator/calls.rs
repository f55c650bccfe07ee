//! Calls of every kind. A method's body is written when it is first called.

use super::heap::{LARGE, SMALL, STORE, slots};
use super::{Frame, Generator, SINK, Variable};

const FUNCTION: &str = "java.util.function.Function";
/// One more than the analysis names as the targets of a call.
const WIDE_IMPLEMENTATIONS: usize = 13;

/// A method that is called on an object.
#[derive(Clone, Copy)]
struct Selector {
    /// The type that declares it.
    owner: &'static str,
    result: &'static str,
    name: &'static str,
    takes_argument: bool,
}

const SELECTORS: [Selector; 6] = [
    Selector { owner: "Few", result: "Object", name: "call", takes_argument: true },
    Selector { owner: "Narrow", result: "Object", name: "call", takes_argument: true },
    Selector { owner: "Wide", result: "Object", name: "call", takes_argument: true },
    Selector { owner: FUNCTION, result: "Object", name: "apply", takes_argument: true },
    Selector { owner: "Runnable", result: "void", name: "run", takes_argument: false },
    Selector { owner: "Object", result: "String", name: "toString", takes_argument: false },
];

impl Selector {
    fn header(self) -> String {
        format!("public {} {}({})", self.result, self.name, if self.takes_argument { "Object p" } else { "" })
    }

    fn signature(self, owner: &str) -> String {
        format!(
            "<{owner}: {} {}({})>",
            self.result,
            self.name,
            if self.takes_argument { "Object" } else { "" }
        )
    }
}

/// A class with one method to be called.
#[derive(Clone)]
pub(super) struct Callable {
    class: String,
    selector: Selector,
    /// The name and header of the class or interface that holds the body.
    holder: (String, String),
    has_body: bool,
}

/// A method that can be called again.
#[derive(Clone)]
pub(super) struct Method {
    /// The kind of call and the signature.
    callee: String,
    /// For each operand, its declared type and the class of its first value.
    operands: Vec<[String; 2]>,
    returns_text: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Return,
    Throw,
}

impl Generator {
    pub(super) fn declare_call_types(&mut self) {
        // Many calls share it, so a result can go back to the wrong one.
        self.add_method(STORE, "static String same(String p)", &["return p".into()]);
        let header = SELECTORS[0].header();
        for class in ["public abstract class Few", "public interface Narrow", "public interface Wide"] {
            self.classes.insert(class.into(), vec![format!("  {header}\n")]);
        }
        self.add_method("public class Other extends Few implements Narrow", &header, &["return null".into()]);
    }

    pub(super) fn callable(&mut self) -> Variable {
        let (class, selector) = (self.name("Callee"), SELECTORS[self.random.below(SELECTORS.len())]);
        let (parent, owner) = (format!("{class}Base"), selector.owner);
        let is_interface = !matches!(owner, "Few" | "Object");
        let below = format!("{} {owner}", if is_interface { "implements" } else { "extends" });
        let (header, parent_header) = match self.random.below(4) {
            0 if is_interface => {
                (format!("implements {parent}"), Some(format!("interface {parent} {below}")))
            }
            0 | 1 => (format!("extends {parent}"), Some(format!("class {parent} {below}"))),
            _ => (below, None),
        };
        let (header, fields) =
            (format!("public class {class} {header}"), if self.one_in(4) { LARGE } else { SMALL });
        self.declare(&header, "private", fields);
        if parent_header.is_some() && selector.takes_argument && self.one_in(3) {
            let lines = [format!("r = super {}(this, p)", selector.signature(&parent)), "return r".into()];
            self.add_method(&header, &selector.header(), &lines);
        }
        let holder = parent_header.map_or((class.clone(), header), |text| (parent, format!("public {text}")));
        for number in (0..WIDE_IMPLEMENTATIONS).filter(|_| owner == "Wide") {
            let body = format!("  {} {{ return null }}\n", selector.header());
            self.classes.insert(format!("public class Wide{number} implements Wide"), vec![body]);
        }
        let mut types = vec![&*class, &holder.0, owner];
        types.dedup();
        types.retain(|&ty| ty != "Object");
        let variable = self.plain_instance(&types, slots(&class, fields));
        self.callables.push(Callable { class, selector, holder, has_body: false });
        variable
    }

    /// Gives a body to the methods that nothing has called.
    pub(super) fn finish_callables(&mut self) {
        for Callable { selector, holder, has_body, .. } in std::mem::take(&mut self.callables) {
            if !has_body {
                let line = if selector.result == "void" { "return" } else { "return \"none\"" };
                self.add_method(&holder.1, &selector.header(), &[line.into()]);
            }
        }
    }

    /// Writes a body. Gives its lines, and the object that it returns or throws.
    fn body(&mut self, variables: Vec<Variable>, result: &str, exit: Exit) -> (Vec<String>, Option<usize>) {
        let frame = Frame { lines: Vec::new(), variables, result: result.to_owned() };
        let caller = std::mem::replace(&mut self.frame, frame);
        self.steps(4);
        if self.one_in(3) {
            self.drain();
        }
        self.nesting += 1;
        let returned = match (exit, result) {
            (Exit::Throw, _) | (_, "void") => None,
            (_, "String") => self.fetch().or_else(|| Some(self.some_text())),
            _ => self.variable(|object| object.is(result)),
        };
        let thrown = (exit == Exit::Throw).then(|| self.throw());
        self.nesting -= 1;
        let last = returned.as_ref().map(|returned| format!("return {}", self.cast(returned, result)));
        self.emit(last.unwrap_or_else(|| self.early_return().to_owned()));
        (
            std::mem::replace(&mut self.frame, caller).lines,
            thrown.or(returned.map(|returned| returned.object)),
        )
    }

    fn finish_call(&mut self, call: String, result: &str, exit: Exit, outcome: Option<usize>) {
        match outcome.filter(|_| exit == Exit::Return) {
            Some(object) => _ = self.define(result, object, call),
            None => self.emit(call),
        }
    }

    /// Some variables to pass, each with the parameter that takes it.
    fn arguments(&mut self) -> Vec<(String, Variable)> {
        let mut arguments = Vec::new();
        for _ in 0..=self.random.below(3) {
            let argument = self.variable(|_| true).unwrap_or_else(|| self.allocate());
            let types = self.objects[argument.object].types.clone();
            let ty = types[self.random.below(types.len())].clone();
            arguments.push((self.cast(&argument, &ty), Variable { name: self.name("p"), ty, ..argument }));
        }
        arguments
    }

    fn remember(&mut self, callee: &str, operands: &[Variable], result: &str) {
        let types = |operand: &Variable| [operand.ty.clone(), self.objects[operand.object].types[0].clone()];
        let operands = operands.iter().map(types).collect();
        self.methods.push(Method { callee: callee.to_owned(), operands, returns_text: result == "String" });
    }

    fn static_method(&mut self, exit: Exit) -> Option<usize> {
        let (names, parameters): (Vec<_>, Vec<_>) = self.arguments().into_iter().unzip();
        let results = ["void", "Object", "Object", "String", &parameters[0].ty];
        let (result, name) = (results[self.random.below(results.len())].to_owned(), self.name("method"));
        let (types, declared) = spell(&parameters);
        let callee = format!("static <Store: {result} {name}({types})>");
        self.remember(&callee, &parameters, &result);
        let (lines, outcome) = self.body(parameters, &result, exit);
        self.add_method(STORE, &format!("static {result} {name}({declared})"), &lines);
        self.finish_call(format!("{callee}({})", names.join(", ")), &result, exit, outcome);
        outcome
    }

    pub(super) fn call_static(&mut self) {
        self.static_method(Exit::Return);
    }

    pub(super) fn call_throwing(&mut self) -> usize {
        self.static_method(Exit::Throw).expect("a body that throws says what")
    }

    pub(super) fn construct(&mut self) {
        let (names, mut parameters): (Vec<_>, Vec<_>) = self.arguments().into_iter().unzip();
        let (class, (types, declared)) = (self.name("Built"), spell(&parameters));
        let object = self.instance(&[&class, "Small"], slots("Small", SMALL));
        parameters.push(Variable { name: "this".into(), ..object.clone() });
        let (mut lines, _) = self.body(parameters, "void", Exit::Return);
        lines.insert(0, "direct <Object: void <init>()>(this)".into());
        self.add_method(
            &format!("public class {class} extends Small"),
            &format!("void <init>({declared})"),
            &lines,
        );
        self.emit(format!("direct <{class}: void <init>({types})>({}, {})", object.name, names.join(", ")));
    }

    pub(super) fn initialize_class(&mut self) {
        let class = self.name("Lazy");
        let header = format!("public class {class}");
        self.declare(&header, "static", &[("int", "unused")]);
        self.add_method(&header, "static void touch()", &[]);
        self.declare(&format!("public class {class}Child extends {class}"), "", &[]);
        let (lines, _) = self.body(Vec::new(), "void", Exit::Return);
        self.add_method(&header, "static void <clinit>()", &lines);
        match self.random.below(4) {
            0 => _ = self.temporary(format!("<{class}: int unused>")),
            1 => self.emit(format!("<{class}Child: int unused> = 1")),
            2 => self.emit(format!("static <{class}: void touch()>()")),
            _ => _ = self.temporary(format!("new {class}Child")),
        }
    }

    /// Calls an object whose method has no body yet. Often it has come a long way.
    pub(super) fn call_object(&mut self) -> Option<()> {
        if self.callables.iter().all(|callable| callable.has_body) {
            let receiver = self.callable();
            let captured = self.variable(|_| true)?;
            self.store(Some(&receiver), &captured);
            self.steps(2);
        }
        self.wander();
        let waiting = self.callables.iter().filter(|callable| !callable.has_body);
        let waiting: Vec<_> = waiting.map(|callable| callable.class.clone()).collect();
        let receiver = self.variable(|object| waiting.contains(&object.types[0]))?;
        let callable =
            self.callables.iter_mut().find(|callable| self.objects[receiver.object].is(&callable.class))?;
        callable.has_body = true;
        let Callable { selector, holder, .. } = callable.clone();
        let mut names = vec![self.cast(&receiver, selector.owner)];
        let mut parameters = vec![Variable { name: "this".into(), ty: holder.0, object: receiver.object }];
        if selector.takes_argument {
            let argument = self.variable(|_| true)?;
            names.push(argument.name);
            parameters.push(Variable { name: "p".into(), ty: "Object".into(), object: argument.object });
        }
        let callee = format!("virtual {}", selector.signature(selector.owner));
        let mut operands = parameters.clone();
        operands[0].ty = selector.owner.into();
        self.remember(&callee, &operands, selector.result);
        let exit = if self.one_in(6) { Exit::Throw } else { Exit::Return };
        let (lines, outcome) = self.body(parameters, selector.result, exit);
        self.add_method(&holder.1, &selector.header(), &lines);
        let call = match selector.name {
            "toString" if self.one_in(2) => format!("static <String: String valueOf(Object)>({})", names[0]),
            "run" if exit == Exit::Return && self.one_in(2) => {
                let thread = self.temporary("new Thread");
                self.emit(format!("direct <Thread: void <init>(Runnable)>({thread}, {})", names[0]));
                format!("virtual <Thread: void start()>({thread})")
            }
            _ => format!("{callee}({})", names.join(", ")),
        };
        self.finish_call(call, selector.result, exit, outcome);
        if exit == Exit::Throw {
            self.take_exception(outcome?);
        }
        Some(())
    }

    /// Calls a method with other arguments. That is recursion if its body is still being written.
    pub(super) fn call_again(&mut self) -> Option<()> {
        let method = self.pick(&self.methods.clone())?;
        let mut names = Vec::new();
        for types in &method.operands {
            let class = &types[usize::from(!self.one_in(4))];
            let argument = self.variable(|object| object.is(class))?;
            names.push(self.cast(&argument, class));
        }
        let (calls, skip) = (self.temporary("<Store: int calls>"), self.name("skip"));
        self.emit(format!("if {calls} > 5 goto {skip}"));
        self.emit(format!("{calls} = {calls} + 1"));
        self.emit(format!("<Store: int calls> = {calls}"));
        let call = format!("{}({})", method.callee, names.join(", "));
        let done = if method.returns_text {
            format!("static {SINK}(\"tag\", {}); goto {skip}", self.temporary(call))
        } else {
            self.emit(call);
            format!("goto {skip}")
        };
        self.catch(&["*"], &done);
        self.emit(format!("{skip}:"));
        Some(())
    }
}

/// A list of parameters as a call names it, and as a method declares it.
fn spell(parameters: &[Variable]) -> (String, String) {
    let list = |spell: fn(&Variable) -> String| parameters.iter().map(spell).collect::<Vec<_>>().join(",");
    (list(|parameter| parameter.ty.clone()), list(|parameter| format!("{} {}", parameter.ty, parameter.name)))
}
