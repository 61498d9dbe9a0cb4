//! Why the store could not do what was asked.

use sqlx::postgres::PgDatabaseError;

use super::FORMAT;

pub type Stored<T> = Result<T, StoreError>;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("{0}")]
    NotFound(String),
    /// The state of a job or dataset forbids it.
    #[error("{0}")]
    Conflict(String),
    #[error("the database cannot be used: {0}")]
    Database(#[from] sqlx::Error),
    /// A later release wrote it.
    #[error("{0}")]
    Newer(String),
    /// The database is not one that dewitt can work in.
    #[error("{0}")]
    Unsuitable(String),
    #[error("stored data cannot be read: {0}")]
    Damaged(String),
}

impl StoreError {
    pub(super) fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string())
    }

    fn server_error(&self) -> Option<&PgDatabaseError> {
        match self {
            Self::Database(sqlx::Error::Database(error)) => error.try_downcast_ref(),
            _ => None,
        }
    }

    fn has_code(&self, codes: &[&str]) -> bool {
        self.server_error()
            .is_some_and(|error| codes.contains(&error.code()))
    }

    /// PostgreSQL keeps no NUL in text or JSON.
    pub fn is_unstorable_text(&self) -> bool {
        self.has_code(&["22021", "22P05"])
    }

    /// A character that the database's encoding lacks. Its code is also that of a NUL in JSON.
    pub fn is_outside_encoding(&self) -> bool {
        self.server_error().and_then(PgDatabaseError::routine) == Some("report_untranslatable_char")
    }

    pub(super) fn is_lack_of_privilege(&self) -> bool {
        self.has_code(&["42501"])
    }

    /// A server without TLS, or a certificate that is not trusted.
    pub fn is_tls_refusal(&self) -> bool {
        match self {
            Self::Database(sqlx::Error::Io(error)) => {
                error.kind() == std::io::ErrorKind::InvalidData
            }
            other => matches!(other, Self::Database(sqlx::Error::Tls(_))),
        }
    }

    /// Whether the same call may succeed later.
    pub fn is_passing(&self) -> bool {
        use sqlx::Error::{
            BeginFailed, Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls, WorkerCrashed,
        };
        // SQLSTATE classes: connection, transaction state, rollback, resources, locks, shutdown, and input or output.
        const PASSING: [&str; 7] = ["08", "25", "40", "53", "55", "57", "58"];
        match self {
            Self::Database(Database(error)) => error
                .code()
                .is_some_and(|code| PASSING.iter().any(|class| code.starts_with(class))),
            Self::Database(
                Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed | WorkerCrashed
                | BeginFailed,
            ) => true,
            _ => false,
        }
    }
}

impl From<pgmq::PgmqError> for StoreError {
    fn from(error: pgmq::PgmqError) -> Self {
        match error {
            pgmq::PgmqError::DatabaseError(error) => Self::Database(error),
            other => Self::damaged(other),
        }
    }
}

pub(super) fn check_format(format: i16) -> Stored<()> {
    match format <= FORMAT {
        true => Ok(()),
        false => Err(StoreError::Newer(format!(
            "this is stored in format {format}, but this dewitt reads up to {FORMAT}: upgrade it"
        ))),
    }
}
