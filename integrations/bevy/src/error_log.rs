//! Logs the library's errors, without repeating them in every frame.

use bevy::{platform::collections::HashMap, prelude::*};
use segclip::{Error, ErrorKind};

use crate::LineMesh;

/// One mistake in an app can affect thousands of entities, so each kind of error is logged for this many subjects at most.
const MAX_SUBJECTS_PER_KIND: usize = 10;

/// What an error keeps from being drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ErrorSubject {
    Entity(Entity),
    Mesh(AssetId<LineMesh>),
    Camera(Entity),
    Gizmos,
    Plugin,
}

impl std::fmt::Display for ErrorSubject {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Entity(entity) => write!(formatter, "entity {entity}"),
            Self::Mesh(mesh) => write!(formatter, "{mesh}"),
            Self::Camera(entity) => write!(formatter, "camera {entity}"),
            Self::Gizmos => formatter.write_str("LineGizmos"),
            Self::Plugin => formatter.write_str("SegclipPlugin"),
        }
    }
}

/// The subjects that each kind of error has been logged for.
#[derive(Default)]
pub(crate) struct ErrorLog(HashMap<ErrorKind, Vec<ErrorSubject>>);

impl ErrorLog {
    /// Returns the value, or logs the error if it is the subject's first of that kind.
    pub fn check<T>(&mut self, subject: ErrorSubject, result: Result<T, Error>) -> Option<T> {
        if let Err(error) = &result {
            let logged: &mut Vec<ErrorSubject> = self.0.entry(error.kind()).or_default();
            if logged.len() < MAX_SUBJECTS_PER_KIND && !logged.contains(&subject) {
                logged.push(subject);
                error!("the lines of {subject} are not drawn: {error}");
            }
        }
        result.ok()
    }
}

#[cfg(test)]
mod tests {
    use segclip::{Lines, Topology};

    use super::*;

    fn odd_list(count: usize) -> Result<(), Error> {
        Lines::new(Topology::List, &vec![[0.0f32; 3]; count])?;
        Ok(())
    }

    #[test]
    fn a_fault_whose_numbers_change_is_logged_once() {
        let mut log = ErrorLog::default();
        for count in [1, 3, 101] {
            assert!(log.check(ErrorSubject::Gizmos, odd_list(count)).is_none());
        }
        assert_eq!(log.0[&ErrorKind::InvalidLines], [ErrorSubject::Gizmos]);
    }

    #[test]
    fn a_fault_of_many_entities_is_logged_for_a_few_and_hides_no_other_kind() {
        let (mut log, mut world) = (ErrorLog::default(), World::new());
        for _ in 0..1000 {
            log.check(ErrorSubject::Entity(world.spawn_empty().id()), odd_list(1));
        }
        log.check::<()>(ErrorSubject::Gizmos, Err(Error::DeviceLost));
        assert_eq!([ErrorKind::InvalidLines, ErrorKind::DeviceLost].map(|kind| log.0[&kind].len()), [10, 1]);
    }
}
