"""ActiveBNSL as Ben-David and Sabato (2022) publish it. Where the paper is silent, or we depart from it:

- The count of families includes the empty parent set. Lemma 1 takes the largest number of states, and the
  product of the k largest. Every naive count in the paper's tables then comes out.
- Each panel is topped up to its target, since data can come unplanned.
- An edge costs `tie_break` times the lower entropy of its ends, as estimated in the first round. The paper's
  own term scores equivalent networks differently, which its proof does not allow. The gap adds the most that
  this cost could hide. With `tie_break=0` the gap is ε, but little is accepted early.
- Near-best classes are searched exactly, since the paper's heuristic could miss one and void the guarantee.
  Past 200,000 networks, nothing more is accepted.
- Panels wider than k + 1, which the paper only sketches, come from a greedy covering. One retires once all
  its variables are accepted.
"""
