//! The two kinds of evidence that a caller holds a permit on an item.
//!
//! | Type | Lives | Is accepted by |
//! |---|---|---|
//! | [`Authorized`] | As long as the state that it was proved on | Writes, and plans of writes |
//! | [`Prechecked`] | As long as it is kept | Reads of tables, which are authorised again afterwards, and renewing an editor's lock |

use std::marker::PhantomData;
use std::ops::Deref;

use crate::types::ItemId;

/// Proof that the caller holds the permit `P` on an item, in one state of the graph.
///
/// A proof cannot outlive `'state`. In a read that is the closure given to `Drive::ask`. In a write
/// it is a `ProofScope`, which ends before its transaction does. Transactions hold the head lock, so
/// only one is open at a time: a proof that reaches a write was made on the state that it commits on.
///
/// ```no_run
/// # use stile_drive::access::{Authorized, Caller, DriveTransaction, Write};
/// # use stile_drive::{Drive, ItemId};
/// # fn write(_: &mut DriveTransaction, _: &Authorized<'_, Write>) {}
/// # async fn example(drive: &Drive, caller: &Caller, id: ItemId) -> anyhow::Result<()> {
/// let earlier = drive.ask(caller, |guard| guard.precheck::<Write>(id)).await?.value;
/// let mut tx = drive.begin(caller).await?;
/// let mut scope = tx.scope();
/// let item = scope.authorize::<Write>(earlier.id())?;
/// write(&mut scope, &item);
/// tx.commit().await?;
/// # Ok(()) }
/// ```
///
/// A proof cannot leave a read:
///
/// ```compile_fail
/// # use stile_drive::access::{Authorized, Caller, DriveTransaction, Write};
/// # use stile_drive::{Drive, ItemId};
/// # fn write(_: &mut DriveTransaction, _: &Authorized<'_, Write>) {}
/// # async fn example(drive: &Drive, caller: &Caller, id: ItemId) -> anyhow::Result<()> {
/// let item = drive.ask(caller, |guard| guard.authorize::<Write>(id)).await?.value;
/// # Ok(()) }
/// ```
///
/// What can leave a read is of no use to a write:
///
/// ```compile_fail,E0308
/// # use stile_drive::access::{Authorized, Caller, DriveTransaction, Write};
/// # use stile_drive::{Drive, ItemId};
/// # fn write(_: &mut DriveTransaction, _: &Authorized<'_, Write>) {}
/// # async fn example(drive: &Drive, caller: &Caller, id: ItemId) -> anyhow::Result<()> {
/// let earlier = drive.ask(caller, |guard| guard.precheck::<Write>(id)).await?.value;
/// write(&mut drive.begin(caller).await?, &earlier);
/// # Ok(()) }
/// ```
///
/// A proof from one transaction cannot reach the next:
///
/// ```compile_fail,E0505
/// # use stile_drive::access::{Authorized, Caller, DriveTransaction, Write};
/// # use stile_drive::{Drive, ItemId};
/// # fn write(_: &mut DriveTransaction, _: &Authorized<'_, Write>) {}
/// # async fn example(drive: &Drive, caller: &Caller, id: ItemId) -> anyhow::Result<()> {
/// let mut tx = drive.begin(caller).await?;
/// let item = tx.scope().authorize::<Write>(id)?;
/// tx.commit().await?;
/// write(&mut drive.begin(caller).await?, &item);
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Authorized<'state, P> {
    item: Prechecked<P>,
    state: PhantomData<&'state ()>,
}

/// An item on which the caller held the permit `P` a moment ago, and may have lost it since.
///
/// It is enough to start a query. The rows may be shown only after a second check; see `freshness`.
#[derive(Clone, Copy, Debug)]
pub struct Prechecked<P> {
    id: ItemId,
    permit: PhantomData<P>,
}

impl<P> Authorized<'_, P> {
    /// Only the guard calls this, after a check that allowed.
    pub(super) fn new(id: ItemId) -> Self {
        Self { item: Prechecked { id, permit: PhantomData }, state: PhantomData }
    }

    /// Gives up the proof, for a value that can outlive its state.
    pub fn into_prechecked(self) -> Prechecked<P> {
        self.item
    }
}

/// Whatever a read accepts, it accepts a full proof for too.
impl<P> Deref for Authorized<'_, P> {
    type Target = Prechecked<P>;

    fn deref(&self) -> &Prechecked<P> {
        &self.item
    }
}

impl<P> Prechecked<P> {
    pub fn id(&self) -> ItemId {
        self.id
    }
}
