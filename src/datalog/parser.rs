//! Turns tokens into items. Only a count nests, and only once.

use super::ast::{Atom, Count, Declaration, Item, Literal, Name, Role, Rule, Term, TermKind, Typed};
use super::lexer::{Kind, Token};
use super::program::Comparison;
use super::source::Diagnostic;

type Parsed<T> = Result<T, Diagnostic>;

const DIRECTIVES: [&str; 10] =
    [".type", ".enum", ".const", ".input", ".local", ".decl", ".table", ".claim", ".function", ".gate"];

pub(crate) fn parse(tokens: Vec<Token<'_>>) -> Parsed<Vec<Item>> {
    let mut parser = Parser { tokens, at: 0, is_counting: false };
    let mut items = Vec::new();
    loop {
        items.push(match parser.peek().kind {
            Kind::End => return Ok(items),
            Kind::Directive => parser.directive()?,
            _ => Item::Rule(parser.rule()?),
        });
    }
}

/// A body with no head. Its closing dot is optional.
#[allow(dead_code, reason = "only queries have goals, and the build script has none")]
pub(crate) fn parse_goal(tokens: Vec<Token<'_>>) -> Parsed<Vec<Literal>> {
    let mut parser = Parser { tokens, at: 0, is_counting: false };
    let mut body = vec![parser.literal()?];
    while parser.eat(",") {
        body.push(parser.literal()?);
    }
    parser.eat(".");
    if parser.peek().kind == Kind::End {
        Ok(body)
    } else {
        Err(parser.expected("`,` or the end of the goal"))
    }
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    /// Never past the closing [`Kind::End`].
    at: usize,
    is_counting: bool,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at]
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        token.span.error(match token.kind {
            Kind::End => format!("expected {what}, found the end of the text"),
            _ => format!("expected {what}, found `{}`", token.text),
        })
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.peek().text == symbol;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn name(&mut self, kind: Kind, what: &str) -> Parsed<Name> {
        let token = self.peek();
        if token.kind != kind {
            return Err(self.expected(what));
        }
        let name = Name { text: token.text.to_owned(), span: token.span };
        self.at += 1;
        Ok(name)
    }

    fn lower(&mut self) -> Parsed<Name> {
        self.name(Kind::Lower, "a lower-case name")
    }

    fn type_name(&mut self) -> Parsed<Name> {
        self.name(Kind::Upper, "a type's name")
    }

    /// Elements between commas, up to and including `close`.
    fn list<T>(&mut self, close: &str, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = Vec::new();
        while !self.eat(close) {
            elements.push(element(self)?);
            if !self.eat(",") && self.peek().text != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(elements)
    }

    fn directive(&mut self) -> Parsed<Item> {
        let doc = self.peek().doc.join(" ");
        let directive = self.name(Kind::Directive, "a directive")?;
        let role = match directive.text.as_str() {
            ".type" => return Ok(Item::Type { name: self.type_name()?, doc, variants: Vec::new() }),
            ".enum" => return self.enumeration(doc),
            ".const" => return Ok(Item::Constant(self.typed()?)),
            ".gate" => return Ok(Item::Gate(self.lower()?)),
            ".input" => Role::Input,
            ".local" | ".decl" => Role::Local,
            ".table" => Role::Table,
            ".claim" => Role::Claim { columns_before_bar: None },
            ".function" => Role::Function { result: None },
            other => {
                let unknown = directive.span.error(format!("unknown directive `{other}`"));
                return Err(unknown.suggest(other, DIRECTIVES.into_iter()));
            }
        };
        self.declaration(role, doc).map(Item::Relation)
    }

    fn enumeration(&mut self, doc: String) -> Parsed<Item> {
        let name = self.type_name()?;
        self.expect("{")?;
        let variants = self.list("}", Self::lower)?;
        if variants.is_empty() {
            return Err(name.span.error("an enum needs at least one constant"));
        }
        Ok(Item::Type { name, doc, variants })
    }

    fn typed(&mut self) -> Parsed<Typed> {
        let name = self.lower()?;
        self.expect(":")?;
        Ok(Typed { name, type_name: self.type_name()? })
    }

    fn declaration(&mut self, mut role: Role, doc: String) -> Parsed<Declaration> {
        let name = self.lower()?;
        self.expect("(")?;
        let mut columns = Vec::new();
        while !self.eat(")") {
            columns.push(self.typed()?);
            if let Role::Claim { columns_before_bar: bar @ None } = &mut role
                && self.eat("|")
            {
                *bar = Some(columns.len());
            } else if !self.eat(",") && self.peek().text != ")" {
                return Err(self.expected("`,` or `)`"));
            }
        }
        if let Role::Function { result } = &mut role
            && self.eat("->")
        {
            *result = Some(self.type_name()?);
        }
        Ok(Declaration { role, name, doc, columns })
    }

    fn rule(&mut self) -> Parsed<Rule> {
        let mut heads = vec![self.atom()?];
        while self.eat(",") {
            heads.push(self.atom()?);
        }
        if self.eat(":-") {
            Ok(Rule { heads, body: self.list(".", Self::literal)? })
        } else if self.eat(".") {
            Ok(Rule { heads, body: Vec::new() })
        } else {
            Err(self.expected("`:-` or `.`"))
        }
    }

    fn at_atom(&self) -> bool {
        self.peek().kind == Kind::Lower && self.tokens[self.at + 1].text == "("
    }

    fn atom(&mut self) -> Parsed<Atom> {
        let name = self.name(Kind::Lower, "a relation's name")?;
        self.expect("(")?;
        Ok(Atom { name, terms: self.list(")", Self::term)? })
    }

    fn literal(&mut self) -> Parsed<Literal> {
        if self.eat("!") {
            return self.atom().map(Literal::Negative);
        }
        if self.at_atom() {
            return self.atom().map(Literal::Positive);
        }
        let left = self.term()?;
        let Some(comparison) = Comparison::ALL.into_iter().find(|comparison| self.eat(comparison.symbol()))
        else {
            return Err(self.expected("a comparison such as `=` or `!=`"));
        };
        if comparison == Comparison::Equal && self.at_atom() {
            return Ok(Literal::Call(left, self.atom()?));
        }
        if comparison == Comparison::Equal && self.peek().text == "count" {
            return self.count(left).map(Literal::Count);
        }
        Ok(Literal::Compare(left, comparison, self.term()?))
    }

    fn count(&mut self, result: Term) -> Parsed<Count> {
        let span = self.lower()?.span;
        if self.is_counting {
            return Err(span.error("counts do not nest").help("give the inner count a rule of its own"));
        }
        let variable = |parser: &mut Self| {
            let Name { text, span } = parser.name(Kind::Upper, "a variable to count")?;
            Ok(Term { kind: TermKind::Variable(text), span })
        };
        let counted = self.expect("{").and_then(|()| self.list(":", variable));
        let counted = counted.map_err(|mistake| mistake.help("write `N = count { X : relation(X) }`"))?;
        self.is_counting = true;
        let body = self.list("}", Self::literal)?;
        self.is_counting = false;
        Ok(Count { result, span, counted, body })
    }

    fn term(&mut self) -> Parsed<Term> {
        let &Token { kind, text, span, .. } = self.peek();
        let kind = match kind {
            Kind::Upper => TermKind::Variable(text.to_owned()),
            Kind::Lower | Kind::Text => TermKind::Constant(text.to_owned()),
            Kind::Wildcard => TermKind::Wildcard,
            Kind::Number => TermKind::Number(
                text.parse().map_err(|_| span.error(format!("expected a number from 0 to {}", u32::MAX)))?,
            ),
            _ => return Err(self.expected("a variable or a constant")),
        };
        self.at += 1;
        Ok(Term { kind, span })
    }
}
