//! How the lowering asks a block for its syntax tree, and has its hooks run.
//!
//! rust-hdl shows a sub-block only as `&dyn Block`, whose one useful method is `hdl()`. So a
//! question waits in a thread-local variable while `hdl()` is called, and the answer comes back
//! the same way. Any other caller of `hdl()` gets rust-hdl's own tree.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rust_hdl_core::prelude::{Block, Verilog};

use super::syntax::{Function, Hook};
use super::{BlockType, Kind, Known, stock};
use crate::live::panic_text;

/// Runs a function's hook on some arguments.
pub(super) type Hooks<'a> = &'a dyn Fn(Hook, &[Known]) -> Option<Known>;

/// A hook, and the values for its arguments.
#[derive(Clone, Debug)]
pub struct Call(pub Hook, pub Vec<Known>);

/// A function with the types of one instantiation.
#[derive(Clone, Debug)]
pub struct Described {
    /// Its syntax tree.
    pub function: &'static Function,
    /// Its table of types.
    pub kinds: Vec<fn() -> Kind>,
    /// The type of the block that was asked.
    pub block: BlockType,
}

/// What a block answered.
#[derive(Debug)]
pub enum Answer {
    /// `update()`, or the helper that the last hook calls.
    Function(Described),
    /// What the last hook gave. It gives nothing if it names a method without `#[hdl_gen]`.
    Value(Option<Known>),
    /// The last hook panicked with this message.
    Panicked(String),
    /// The block is not under Meshwright's `#[hdl_gen]`, and its `hdl()` gave this.
    Foreign(Verilog),
}

#[derive(Default)]
struct Query {
    /// The hooks still to run, last first.
    calls: Vec<Call>,
    /// The helper that the running hook is about to call.
    callee: Option<&'static str>,
    block: BlockType,
    answer: Option<Answer>,
}

thread_local! {
    static QUERY: RefCell<Option<Query>> = const { RefCell::new(None) };
}

fn with_query<T>(use_it: impl FnOnce(&mut Query) -> T) -> Option<T> {
    QUERY.with_borrow_mut(|query| query.as_mut().map(use_it))
}

/// Runs `calls`: the first is a hook of `update()`, and each later one a hook of the helper that
/// the one before it calls. With none, the answer is `update()` itself.
pub fn ask(block: &dyn Block, calls: &[Call]) -> Answer {
    QUERY.set(Some(Query { calls: calls.iter().rev().cloned().collect(), ..Query::default() }));
    let outcome = catch_unwind(AssertUnwindSafe(|| block.hdl()));
    let answer = QUERY.take().and_then(|query| query.answer);
    match outcome {
        Ok(tree) => answer.unwrap_or(Answer::Foreign(tree)),
        Err(panic) => Answer::Panicked(panic_text(&*panic)),
    }
}

/// Says whose `hdl()` is running.
pub fn introduce(block: BlockType) {
    with_query(|query| query.block = block);
}

/// The `hdl()` of a block.
pub fn serve_update(function: &'static Function, kinds: &[fn() -> Kind], hooks: Hooks) -> Verilog {
    if with_query(|_| ()).is_none() {
        return stock::tree(function, kinds, hooks);
    }
    serve(function, kinds, hooks);
    Verilog::Empty
}

/// Answers the waiting question with `function`, or passes it to one of its hooks.
pub fn serve(function: &'static Function, kinds: &[fn() -> Kind], hooks: Hooks) {
    let answer = match with_query(|query| query.calls.pop()).flatten() {
        Some(Call(hook, arguments)) => Answer::Value(hooks(hook, &arguments)),
        None => {
            let block = with_query(|query| query.block).unwrap_or_default();
            Answer::Function(Described { function, kinds: kinds.to_vec(), block })
        }
    };
    // A helper that the hook called has answered first.
    with_query(|query| _ = query.answer.get_or_insert(answer));
}

/// Says that a hook is about to call `callee`.
pub fn expect_call<F>(callee: &F) {
    let name = std::any::type_name_of_val(callee);
    with_query(|query| query.callee = Some(name));
}

/// Whether the question is still open, as it is after calling a method without `#[hdl_gen]`.
pub fn is_unanswered() -> bool {
    with_query(|query| query.answer.is_none()).unwrap_or(true)
}

/// Whether a helper is being asked about itself. `inner` is a function declared inside it.
///
/// The names are compared because a function without `#[hdl_gen]` may call one that has it.
pub fn is_asked<F>(inner: &F) -> bool {
    with_query(|query| query.callee.take()).flatten().is_some_and(|callee| {
        let inner = without_generics(std::any::type_name_of_val(inner));
        inner.rsplit_once("::").is_some_and(|(helper, _)| helper == without_generics(callee))
    })
}

fn without_generics(path: &str) -> String {
    let mut depth = 0;
    let outside = |letter: &char| {
        depth += i32::from(*letter == '<');
        let keep = depth == 0;
        depth -= i32::from(*letter == '>');
        keep
    };
    path.chars().filter(outside).collect()
}
