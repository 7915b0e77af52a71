/* The monitor. It is the same in every export, and reads the macros above. */

#define NOBODY PROCESSES

#define STARTING 0  /* The initial state is not chosen yet. */
#define WATCHING 1  /* The monitor has not picked a trigger yet. */
#define WAITING  2  /* It has picked one, and no response has come since. */
#define BROKEN   3  /* The property is broken, provided that the run goes on fairly. */

byte phase = STARTING;
int elapsed;                 /* The ticks since the trigger. */
bool going;                  /* False once this run cannot be a counterexample. */
short progressing = NOBODY;  /* Who progresses by the step just taken, */
bool ticked;                 /* and whether that step ticks. */
bool blocked[PROCESSES];
bool covered[PROCESSES];     /* Whether B bounds the waits of a process. */
WAIT waited[PROCESSES];      /* The steps since a covered process last progressed. */
short due = NOBODY;          /* The process that must progress in the next step. */
short awaited;               /* A round waits for each of the others to progress, in turn. */
bool round_over;
bool retired[PROCESSES];     /* Strong fairness: the guess that it is blocked for ever. */
short p;
hidden int new_value[VARIABLES];

#define excused(x) (BLOCKED_PROGRESSES && blocked[x])
#define progressed(x) (x == progressing || excused(x))
#define may_progress(x) (going && !round_over && (due == NOBODY || due == x))

/* Accounts for a step. `blocked` still speaks of the state before it. */
inline count_step() {
  for (p : 0 .. PROCESSES - 1) {
    waited[p] = (covered[p] && !progressed(p) -> waited[p] + 1 : 0)
  };
  if
  :: phase == WATCHING -> going = going && AT_ANY_TIME
  :: else ->
     do
     :: awaited < PROCESSES &&
        (!FAIR || covered[awaited] || retired[awaited] || progressed(awaited)) -> awaited++
     :: else -> break
     od;
     round_over = (awaited == PROCESSES);
     awaited = awaited % PROCESSES
  fi;
  if
  :: phase == WAITING && PROMPT && ticked && elapsed < K -> elapsed++
  :: phase == WAITING && PROMPT && ticked && elapsed == K -> phase = BROKEN; elapsed = 0
  :: else -> skip
  fi;
  progressing = NOBODY;
  ticked = false
}

/* Finds out who is due in the new state, and ends a run that cannot stay fair. */
inline check_state() {
  due = NOBODY;
  for (p : 0 .. PROCESSES - 1) {
    if
    :: covered[p] && waited[p] == B && !excused(p) -> going = going && due == NOBODY; due = p
    :: else -> skip
    fi;
    going = going && (blocked[p] || !retired[p])
  };
  p = 0
}
