# A mission is a list of steps, flown in order and counted from 1. Metres, seconds and newtons.
# Try it: carom fly THIS_FILE --world box
version: 1
name: My first map

# The vehicle's centre stays inside this box. A real vehicle does not arm without a fence.
fence: {min: [-3, -3, 0], max: [5, 3, 2.5]}

# What the vehicle is told of beforehand, in the shapes of a world file.
obstacles: []

steps:
  - {type: takeoff, height: 0.7}
  # Fly along +x until something is touched, and slide right round it.
  - {type: explore, heading_deg: 0}
  # Other steps:
  # - {type: goto, position: [0, 1, 0.7], speed: 0.5}
  # - {type: push, heading_deg: 0, force: 1, seconds: 2}
  # - {type: hold, seconds: 2}
  - {type: land}
