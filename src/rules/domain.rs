//! The values in the columns of the rules. Each is a `u32`.

macro_rules! column {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);
    };
}

column!(/** A method, or a synthetic piece of code that the rules treat like one. */ Unit);
column!(/** A variable of one unit. */ Var);
column!(/** A register of one unit. */ Register);
column!(/** A basic block of one unit. */ Block);
column!(/** A call site of one unit. */ Call);
column!(/** A source, sink or caveat site of one unit. */ Event);
column!(/** A class of the app. */ Class);
column!(/** A way into or out of a unit; see [`PortKind`]. */ Port);
column!(/** Where data sits; see [`PlaceKind`]. */ Place);

impl Class {
    pub const ANY: Self = Self(u32::MAX);
    /// A class of the platform that holds numbers and text, but no object of the app.
    pub const DATA: Self = Self(u32::MAX - 1);
    /// Any class, for a copy: writes do not come back to it.
    pub const COPY: Self = Self(u32::MAX - 3);
    /// Where the callbacks of an object find their arguments.
    pub const INBOX: Self = Self(u32::MAX - 4);
    /// Any class, for what a library object keeps: calls of its callbacks come back to it, writes do not.
    pub const KEPT: Self = Self(u32::MAX - 5);
    /// A number or text of the platform, or one of the app's subclasses of those.
    pub const SCALAR: Self = Self(u32::MAX - 6);
    /// A class of the platform that keeps and gives out copies.
    pub const COPYING: Self = Self(u32::MAX - 7);
    /// A stateless class of the platform.
    pub const HANDLE: Self = Self(u32::MAX - 2);
}

/// Ports and places keep their kind in the low bits, so that common values are small numbers.
const KIND_BITS: u32 = 2;

const fn tagged(kind: u32, index: u32) -> u32 {
    index << KIND_BITS | kind
}

const fn untagged(raw: u32) -> (u32, u32) {
    (raw & ((1 << KIND_BITS) - 1), raw >> KIND_BITS)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PortKind {
    Result,
    Thrown,
    /// The conditions under which the unit runs. Only implicit flows use it.
    Control,
    /// By position, counting the receiver.
    Parameter(u32),
    Source(u32),
    Sink(u32),
    Field(u32),
}

impl Port {
    pub const RESULT: Self = Self::new(PortKind::Result);
    pub const THROWN: Self = Self::new(PortKind::Thrown);
    pub const CONTROL: Self = Self::new(PortKind::Control);
    pub const RECEIVER: Self = Self::new(PortKind::Parameter(0));

    pub const fn new(kind: PortKind) -> Self {
        Self(match kind {
            PortKind::Result => tagged(0, 0),
            PortKind::Thrown => tagged(0, 1),
            PortKind::Control => tagged(0, 2),
            PortKind::Parameter(position) => tagged(0, 3 + position),
            PortKind::Source(label) => tagged(1, label),
            PortKind::Sink(label) => tagged(2, label),
            PortKind::Field(field) => tagged(3, field),
        })
    }

    pub fn parameter(position: usize) -> Self {
        Self::new(PortKind::Parameter(position as u32))
    }

    pub fn kind(self) -> PortKind {
        match untagged(self.0) {
            (0, 0) => PortKind::Result,
            (0, 1) => PortKind::Thrown,
            (0, 2) => PortKind::Control,
            (0, index) => PortKind::Parameter(index - 3),
            (1, label) => PortKind::Source(label),
            (2, label) => PortKind::Sink(label),
            (_, field) => PortKind::Field(field),
        }
    }
}

/// Hashed places may collide. That merges two places, which can add a flow but never lose one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PlaceKind {
    Plain,
    Whole,
    Element,
    /// A field that the app declares.
    Field(u32),
    /// A constant key or index, by hash.
    Key(u32),
    /// A channel through the platform, or a callback's argument or result, by hash.
    Slot(u32),
}

impl Place {
    pub const PLAIN: Self = Self::new(PlaceKind::Plain);
    pub const WHOLE: Self = Self::new(PlaceKind::Whole);
    pub const ELEMENT: Self = Self::new(PlaceKind::Element);
    /// A key that no hash gives.
    pub const LENGTH: Self = Self::new(PlaceKind::Key(0));

    pub const fn new(kind: PlaceKind) -> Self {
        Self(match kind {
            PlaceKind::Plain => tagged(0, 0),
            PlaceKind::Whole => tagged(0, 1),
            PlaceKind::Element => tagged(0, 2),
            PlaceKind::Field(field) => tagged(1, field),
            PlaceKind::Key(hash) => tagged(2, hash),
            PlaceKind::Slot(hash) => tagged(3, hash),
        })
    }

    pub fn kind(self) -> PlaceKind {
        match untagged(self.0) {
            (0, 0) => PlaceKind::Plain,
            (0, 1) => PlaceKind::Whole,
            (0, _) => PlaceKind::Element,
            (1, field) => PlaceKind::Field(field),
            (2, hash) => PlaceKind::Key(hash),
            (_, hash) => PlaceKind::Slot(hash),
        }
    }
}
