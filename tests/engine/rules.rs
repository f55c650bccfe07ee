//! The library's `rules` module, around the specimen's rules.

#[path = "../../src/rules/claims.rs"]
mod claims;
#[path = "../../src/rules/evaluator.rs"]
mod evaluator;
#[path = "../../src/rules/facts.rs"]
mod facts;
#[path = "../../src/rules/relation.rs"]
mod relation;
#[path = "../../src/rules/table.rs"]
mod table;
#[path = "../../src/rules/verify.rs"]
mod verify;

pub(crate) mod domain {
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub(crate) struct Unit(pub(crate) u32);
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub(crate) struct Node(pub(crate) u32);
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub(crate) struct Tag(pub(crate) u32);

    impl Node {
        pub(crate) const FIRST: Self = Self(1);
    }
}

#[allow(unused, unreachable_patterns, clippy::all)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/specimen.rs"));
}

pub(crate) use self::{claims::*, evaluator::*, facts::*, generated::*, relation::*, verify::*};
