package conformance

import "slices"

// advise measures how much of the work comes before each pause, and says how stopping could gain more. It takes the
// costs from the second pass over the draws, after any warming up.
func (c *checker) advise() {
	r, pauses := &c.report, c.description.Pauses
	before, total := make([]float64, len(pauses)), make([]float64, len(pauses))
	for _, pause := range pauses {
		r.Stages = append(r.Stages, Stage{Pause: pause.Name})
	}
	for _, course := range c.reported {
		spent := 0.0
		for _, o := range course[:len(course)-1] {
			spent += o.Cost
			before[o.Pause] += spent
			r.Stages[o.Pause].Reached += 1 / float64(len(c.reported))
		}
		spent += course.end().Cost
		for _, o := range course[:len(course)-1] {
			total[o.Pause] += spent
		}
		r.Seconds += spent / float64(len(c.reported))
	}
	for k := range r.Stages {
		if total[k] > 0 {
			r.Stages[k].Spent = before[k] / total[k]
		}
		if c.reported != nil && r.Stages[k].Reached == 0 {
			add(&r.Warnings, "No simulation reached the pause %q. Unless it is meant to be rare, see that the model gets "+
				"there: that its pattern fits the program's output or, in Python, that it is yielded.", pauses[k].Name)
		} else if len(pauses[k].Statistics) == 0 {
			add(&r.Advice, "The pause %q has no statistic, so it can tell no more than the parameters do.", pauses[k].Name)
		}
	}
	reached := slices.DeleteFunc(slices.Clone(r.Stages), func(s Stage) bool { return s.Reached == 0 })
	switch {
	case len(pauses) == 0:
		add(&r.Advice, "The model has no pause, so draws can be stopped only by their parameters. "+
			"If it makes its summaries in order, hand them over as it goes. "+
			"If not, add a pause where little of the work is done and a hopeless run already shows.")
	case len(reached) == 0:
	case reached[0].Spent > 0.5 && c.marks != nil:
		add(&r.Advice, "The first summaries come after %.0f%% of the work, so stopping early can save little. "+
			"The answer is as good. "+
			"If you can change the model, hand each summary over as soon as it is made.", 100*reached[0].Spent)
	case reached[0].Spent > 0.5:
		which := "first"
		if len(pauses) == 1 {
			which = "only"
		}
		add(&r.Advice, "The %s pause comes after %.0f%% of the work, so stopping there can save little. "+
			"Add an earlier one, if the time is not all start-up.",
			which, 100*reached[0].Spent)
	default:
		add(&r.Advice, "The pause %q comes after %.2g%% of the work, which leaves much to gain if its statistics foretell "+
			"the result.", reached[0].Pause, 100*reached[0].Spent)
	}
	if len(reached) > 0 && reached[0].Spent > 0.25 && !c.description.CountsWork && r.Seconds < 0.02 {
		add(&r.Advice, "A simulation is so quick that its start-up, and other work on this machine, blur these shares.")
	}
}
