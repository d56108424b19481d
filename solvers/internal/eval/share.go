package eval

import "slices"

// Workers is the parallelism of the next round.
func (j *Job) Workers() int { return j.terms.Workers(j.counts.Rounds) }

// Release forgets a search that has ended. Its best point no longer counts for the job.
func (j *Job) Release(s *Search) {
	j.searches = slices.DeleteFunc(j.searches, func(other *Search) bool { return other == s })
}

// Allow has the budget end so many evaluations from now.
func (j *Job) Allow(evaluations int) { j.terms.MaxEvaluations = j.counts.Evaluations + evaluations }

// Share gives the search so many workers, in place of an even share.
func (s *Search) Share(workers int) { s.share = workers }

// Wanted is the number of points in the search's latest request.
func (s *Search) Wanted() int { return s.request.Size }
