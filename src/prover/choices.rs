//! Runs a computation once for each way in which its choices can fall, so that it can be written as if it had none.

#[derive(Default)]
pub struct Choices {
    /// Each choice of this run so far, with how many options it has.
    made: Vec<(usize, usize)>,
    next: usize,
}

impl Choices {
    /// A number below `options`, of which there is at least one.
    pub fn pick(&mut self, options: usize) -> usize {
        if self.next == self.made.len() {
            self.made.push((0, options));
        }
        self.next += 1;
        self.made[self.next - 1].0
    }

    pub fn flip(&mut self) -> bool {
        self.pick(2) == 0
    }

    pub fn clear(&mut self) {
        self.made.clear();
        self.next = 0;
    }

    /// Prepares the next run, and says whether there is one.
    pub fn advance(&mut self) -> bool {
        self.next = 0;
        while let Some((picked, options)) = self.made.pop() {
            if picked + 1 < options {
                self.made.push((picked + 1, options));
                return true;
            }
        }
        false
    }
}
