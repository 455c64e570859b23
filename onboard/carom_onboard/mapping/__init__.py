"""The tactile map: free, touched and unknown space from the guards' sweep and their contacts."""
