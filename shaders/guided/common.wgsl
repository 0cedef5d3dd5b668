// What the guided kernel's stages share. src/backends/guided/layout.ts defines the offsets and says what they hold.
${constants}

// A pair's state between stages, field by field: island, then field, then pair.
const STATE_STATISTICS = SIZE;
const STATE_LIKELIHOOD = STATE_STATISTICS + STATISTICS; // the plus path, then the minus path
const STATE_SITES = STATE_LIKELIHOOD + 2u;
const STATE_CORRECTION = STATE_SITES + 2u; // the log-weight that resampling has added
const STATE_DAYS = STATE_CORRECTION + 1u;
const STATE_COUNTS = STATE_DAYS + 1u;

// A series counts one path's days above one level of one ratio feature. It takes four words: 16 bits for each node.
const SERIES = 4u * RATIOS;
const STATE_FIELDS = STATE_COUNTS + 4u * SERIES;
const_assert STATE_FIELDS == HOST_STATE_FIELDS;

// The island's first field.
fn state_of(island: u32) -> u32 { return island * STATE_FIELDS * PAIRS; }

${island_struct}

struct Step {
  first_island: u32,
  stretch: u32,
  keeps_paths: u32,
}

// In the history, a day holds each pair's deviation and then each team's mean.
fn history_day(island: Island, day: u32) -> u32 { return island.history + day * HISTORY_DAY; }

// Where it says from which pair each one takes its state after this stretch.
fn history_parents(island: Island, stretch: u32) -> u32 {
  return history_day(island, (island.days + ROW_ALIGNMENT - 1u) / ROW_ALIGNMENT * ROW_ALIGNMENT) + stretch * PAIRS;
}

fn aim_at(island: Island, aim: u32) -> u32 { return island.plan + PLAN_FLOATS + aim * AIM_FLOATS; }

// `index` is the island's among all of the submission, which holds whole batches.
fn aim_of_pair(island: Island, index: u32, pair: u32) -> u32 {
  return aim_at(island, (index % ISLANDS * PAIRS + pair) / TEAM_PAIRS);
}
