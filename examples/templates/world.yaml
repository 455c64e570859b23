# A world is the truth of a simulation: the vehicle is not told of it, and finds it by touch.
# Metres, with z up and the floor at 0. Try it: carom fly map-box --world THIS_FILE
version: 1
name: My room
start: [0, 0, 0] # where the vehicle stands, facing +x

obstacles:
  # A box, by the centre and size of its footprint. `yaw_deg` turns it.
  - {type: box, name: crate, center: [1.6, 0], size: [1.2, 1.0], height: 1.5, material: wood}
  # A wall runs from one point to another.
  - {type: wall, name: far wall, from: [4, -2.5], to: [4, 2.5], height: 2.5}
  # The other shapes. `base` lifts any of them off the floor, as for a table top.
  # - {type: cylinder, center: [0, 2], radius: 0.1, height: 2}
  # - {type: prism, points: [[-2, 1], [-1, 1], [-1, 2]], base: 0.7, height: 0.05}
