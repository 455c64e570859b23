// Written by scripts/dashboard_types.py from the station's OpenAPI schema.

export type Airframe = {
  shell?: Shell | null;
  sliding_arms?: SlidingArms | null;
  probe?: Probe | null;
  caged?: boolean;
  lock?: Record<string, unknown> | null;
  contact?: Record<string, unknown>;
  version?: number;
  name: string;
  description?: string;
  mass: number;
  inertia: [number, number, number];
  impact_rating: number;
  standing_height?: number;
  drag?: number;
  rotors: Rotors;
  guards?: Guards | null;
  hinged_arms?: HingedArms | null;
  sensor_rates?: Record<string, unknown>;
  battery?: Battery;
  parameters?: Record<string, unknown>;
};

export type Battery = {
  cells?: number;
  hover_time?: number;
};

export type Box = {
  name?: string | null;
  base?: number;
  height?: number;
  material?: "acrylic" | "wood" | "concrete" | "mat";
  friction?: number | null;
  no_fly?: boolean | null;
  type: "box";
  center: [number, number];
  size: [number, number];
  yaw_deg?: number;
};

export type BuiltInAirframe = {
  name: string;
  description: string;
  steps: string[];
  document: Airframe;
};

export type BuiltInMission = {
  name: string;
  document: Mission;
};

export type BuiltInWorld = {
  name: string;
  document: World;
};

export type Channel = {
  name: string;
  unit: string;
  frame: "world" | "body" | "";
  description: string;
};

export type ChannelSeries = {
  t: number[];
  value: (number | null)[];
};

export type CommandFrame = {
  type: "command";
  command: CommandRecord;
};

export type CommandRecord = {
  id: string;
  vehicle: string;
  type: string;
  state: "sent" | "accepted" | "done" | "rejected" | "unknown" | "expired" | "failed" | "superseded";
  reason: string | null;
  sender: string;
  sent_at: number;
  expires_at: number;
  updated_at: number;
  flight_id: string | null;
  request: Record<string, unknown>;
  session: string;
};

export type ContactSummary = {
  t: number;
  kind: "impact" | "sustained" | "touchdown";
  duration: number | null;
  peak_force: number | null;
  peak_accel: number | null;
  normal: [number | null, number | null, number | null] | null;
  position: [number | null, number | null, number | null] | null;
  speed_before: number | null;
  speed_after: number | null;
  recovery_time: number | null;
};

export type ConvertedMission = {
  fence?: Fence | null;
  obstacles?: (Box | Cylinder | Wall | Prism)[];
  map_from?: string | null;
  version?: number;
  name?: string | null;
  description?: string | null;
  steps: ({ type: string } & Record<string, unknown>)[];
  id: string;
  warnings: string[];
};

export type Cylinder = {
  name?: string | null;
  base?: number;
  height?: number;
  material?: "acrylic" | "wood" | "concrete" | "mat";
  friction?: number | null;
  no_fly?: boolean | null;
  type: "cylinder";
  center: [number, number];
  radius: number;
};

export type DemoState = {
  enabled: boolean;
  vehicles: string[];
  demos: NamedDemo[];
};

export type DemoVehicle = {
  name: string;
  command_id: string | null;
};

export type Dimensions = {
  length: number;
  width: number;
  yaw_deg: number;
  center: [number, number];
  diameter: number | null;
};

export type DroppedFrame = {
  type: "dropped";
  frames: number;
};

export type EventKind = "armed" | "disarmed" | "command" | "arena" | "step_started" | "step_ended" | "primitive" | "hit" | "contact" | "plan" | "impact_result" | "decision" | "stiffness" | "parameters" | "alarm" | "warning";

export type EventsFrame = {
  vehicle: string;
  flight_id: string;
  type: "events";
  events: FlightEvent[];
};

export type Fence = {
  min: [number, number, number];
  max: [number, number, number];
};

export type FieldProblem = {
  loc: (string | number)[];
  msg: string;
  type: string;
};

export type FlightDetail = {
  id: string;
  name: string;
  source: "sim" | "live" | "import";
  vehicle: string | null;
  airframe: string | null;
  outcome: "flying" | "completed" | "aborted" | "crashed" | "timeout" | "interrupted" | "unknown";
  started_at: number | null;
  created_at: number;
  duration: number;
  samples: number;
  contact_count: number;
  tags: string[];
  notes: string;
  seed: number | null;
  steps: StepSummary[];
  contacts: ContactSummary[];
  impacts: ImpactSummary[];
  map: MapSummary;
  warnings: string[];
  channels: string[];
  airframe_document: Record<string, unknown> | null;
  world: Record<string, unknown> | null;
  mission: Record<string, unknown> | null;
};

export type FlightEdit = {
  name?: string | null;
  tags?: string[] | null;
  notes?: string | null;
};

export type FlightEvent = {
  t: number;
  kind: EventKind;
  text: string;
  data: Record<string, unknown>;
};

export type FlightFrame = {
  vehicle: string;
  flight_id: string;
  type: "flight";
  change: "opened" | "filled" | "closed";
};

export type FlightRow = {
  id: string;
  name: string;
  source: "sim" | "live" | "import";
  vehicle: string | null;
  airframe: string | null;
  outcome: "flying" | "completed" | "aborted" | "crashed" | "timeout" | "interrupted" | "unknown";
  started_at: number | null;
  created_at: number;
  duration: number;
  samples: number;
  contact_count: number;
  tags: string[];
  notes: string;
};

export type FlightSummary = {
  id: string;
  name: string;
  source: "sim" | "live" | "import";
  vehicle: string | null;
  airframe: string | null;
  outcome: "flying" | "completed" | "aborted" | "crashed" | "timeout" | "interrupted" | "unknown";
  started_at: number | null;
  created_at: number;
  duration: number;
  samples: number;
  contact_count: number;
  tags: string[];
  notes: string;
  seed: number | null;
  steps: StepSummary[];
  contacts: ContactSummary[];
  impacts: ImpactSummary[];
  map: MapSummary;
  warnings: string[];
  channels: string[];
};

export type FreeCell = {
  t: number;
  position: [number, number, number];
};

export type Guards = {
  radius: number;
  height?: number;
};

export type HingedArms = {
  length: number;
  inertia: number;
  stiffness: number;
  damping: number;
  travel_deg?: number;
};

export type ImpactSummary = {
  t: number;
  text: string;
  predicted: Record<string, unknown> | null;
  actual: Record<string, unknown> | null;
};

export type LinkHealth = {
  age: number;
  round_trip: number | null;
  backlog: number;
};

export type LoopHealth = {
  rate: number;
  lateness: number;
  missed: number;
  ticks: number;
};

export type MapChanges = {
  outlines: Outline[] | null;
  points: MapPoint[];
  free: FreeCell[];
  stamps: Stamp[];
};

export type MapDocument = {
  version: 1;
  cell_size: number;
  outlines: Outline[];
  points: MapPoint[];
  free: FreeCell[];
  stamps: Stamp[];
};

export type MapFrame = {
  vehicle: string;
  flight_id: string;
  type: "map";
  changes: MapChanges;
};

export type MapPoint = {
  t: number;
  position: [number, number, number];
  normal: [number, number, number];
  force: number | null;
};

export type MapSummary = {
  outlines: Outline[];
};

export type Mission = {
  fence?: Fence | null;
  obstacles?: (Box | Cylinder | Wall | Prism)[];
  map_from?: string | null;
  version?: number;
  name?: string | null;
  description?: string | null;
  steps: ({ type: string } & Record<string, unknown>)[];
};

export type MissionPlan = {
  airframe: string;
  start: [number, number, number];
  duration: number | null;
  steps: StepPlan[];
  warnings: string[];
  unchecked: number[];
};

export type NamedDemo = {
  title: string;
  paper: string;
  description: string;
  airframe: string;
  world: string;
  mission: string;
  name: string;
};

export type Outline = {
  name: string;
  closed: boolean;
  room: boolean;
  z: number;
  area: number | null;
  length: number;
  dimensions: Dimensions;
  points: [number, number][];
  start: number;
  end: number;
};

export type PredictedImpact = {
  t: number;
  position: [number, number, number];
  normal: [number, number, number];
  speed: number;
  obstacle: string | null;
  mode: "rigid" | "flexible" | null;
  peak_force: number | null;
  edge: boolean;
  slip: number | null;
  rebound: number | null;
  slip_after: number | null;
  contact_time: number | null;
};

export type Prism = {
  name?: string | null;
  base?: number;
  height?: number;
  material?: "acrylic" | "wood" | "concrete" | "mat";
  friction?: number | null;
  no_fly?: boolean | null;
  type: "prism";
  points: [number, number][];
};

export type Probe = {
  length: number;
  shield: [number, number];
  spring?: Record<string, unknown> | null;
};

export type Problem = {
  detail: string | FieldProblem[];
  loc: (string | number)[];
};

export type Rotors = {
  positions: [[number, number, number], [number, number, number], [number, number, number], [number, number, number]];
  max_thrust: number;
  min_thrust?: number;
  torque_per_thrust?: number;
  reversed?: boolean;
};

export type RunningImport = {
  name: string;
  done: number;
};

export type SamplesFrame = {
  vehicle: string;
  flight_id: string;
  type: "samples";
  t: number[];
  values: Record<string, (number | null)[]>;
};

export type Session = {
  login_required: boolean;
  user: User | null;
};

export type Shell = {
  rods: [[[number, number, number], [number, number, number]], [[number, number, number], [number, number, number]], [[number, number, number], [number, number, number]], [[number, number, number], [number, number, number]], [[number, number, number], [number, number, number]], [[number, number, number], [number, number, number]]];
  stiffness?: number;
  restitution?: number;
  friction?: number;
  switches?: number[];
};

export type SlidingArms = {
  mass: number;
  stiffness: number;
  damping: number;
  travel: number;
};

export type SnapshotFrame = {
  type: "snapshot";
  time: number;
  vehicles: Vehicle[];
  alarms: Record<string, string>;
};

export type Stamp = {
  t: number;
  center: [number, number, number];
  size: [number, number, number];
  yaw_deg: number;
};

export type StatusFrame = {
  type: "status";
  time: number;
  vehicles: VehicleStatus[];
  alarms: Record<string, string>;
};

export type StepPlan = {
  path: [number, number, number][];
  duration: number | null;
  impacts: PredictedImpact[];
  reason: string;
  type: string;
};

export type StepSummary = {
  type: string;
  start: number;
  end: number | null;
  outcome: string | null;
  reason: string | null;
};

export type StoredMission = {
  fence?: Fence | null;
  obstacles?: (Box | Cylinder | Wall | Prism)[];
  map_from?: string | null;
  version?: number;
  name?: string | null;
  description?: string | null;
  steps: ({ type: string } & Record<string, unknown>)[];
  id: string;
};

export type User = {
  name: string;
  role: "viewer" | "operator";
};

export type Vehicle = {
  armed: boolean;
  airborne: boolean;
  in_control: boolean;
  observing: boolean;
  step: string | null;
  primitive: string | null;
  paused: boolean;
  stiffness: "rigid" | "flexible" | "moving" | null;
  battery_voltage: number | null;
  position: [number, number, number] | null;
  velocity: [number, number, number] | null;
  attitude: [number, number, number, number] | null;
  yaw: number | null;
  autopilot_mode: string | null;
  preflight: string[];
  alarms: Record<string, string>;
  loop: LoopHealth;
  flight_id: string | null;
  name: string;
  airframe: string;
  simulated: boolean;
  connected: boolean;
  link: LinkHealth;
  operator: string | null;
  steps: string[];
  airframe_document: Record<string, unknown>;
  world: Record<string, unknown> | null;
  arena: Record<string, unknown>;
  touched: Record<string, unknown>[];
  parameters: Record<string, unknown>;
};

export type VehicleStatus = {
  armed: boolean;
  airborne: boolean;
  in_control: boolean;
  observing: boolean;
  step: string | null;
  primitive: string | null;
  paused: boolean;
  stiffness: "rigid" | "flexible" | "moving" | null;
  battery_voltage: number | null;
  position: [number, number, number] | null;
  velocity: [number, number, number] | null;
  attitude: [number, number, number, number] | null;
  yaw: number | null;
  autopilot_mode: string | null;
  preflight: string[];
  alarms: Record<string, string>;
  loop: LoopHealth;
  flight_id: string | null;
  name: string;
  airframe: string;
  simulated: boolean;
  connected: boolean;
  link: LinkHealth;
  operator: string | null;
};

export type Wall = {
  name?: string | null;
  base?: number;
  height?: number;
  material?: "acrylic" | "wood" | "concrete" | "mat";
  friction?: number | null;
  no_fly?: boolean | null;
  type: "wall";
  from: [number, number];
  to: [number, number];
  thickness?: number;
};

export type World = {
  version?: number;
  name?: string | null;
  start?: [number, number, number];
  obstacles?: (Box | Cylinder | Wall | Prism)[];
};
