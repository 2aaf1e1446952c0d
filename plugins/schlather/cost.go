package schlather

// work counts what a simulation has done. Counts, unlike times, make tuning repeatable.
type work struct {
	correlations, sites, normals, products, extras, triples, ends int
}

// seconds is the nominal cost of some work, with or without turning bands.
func (s *study) seconds(w work, bands bool) float64 {
	years := float64(s.length)
	if s.Costs == "paper" {
		// Section 6.2, in R at 20 sites and 100 years: 7.1 ms for the data, 150 times that
		// by turning bands, 17.9 ms for the 1,140 triples, and 3.1 ms for the rest.
		data := 7.1e-3 / 20 * float64(w.sites)
		if bands {
			data *= 150
		}
		return (data+17.9e-3/1140*float64(w.triples))*float64(s.Years)/100 + 3.1e-3*float64(w.ends)
	}
	perSite := 300 + 5*years
	if s.Margins == "rank" {
		perSite += 0.05 * years * years
	}
	// Nanoseconds, as measured with AVX2.
	return 1e-9 * (250*float64(w.correlations) + perSite*float64(w.sites) + 0.7*float64(w.normals) +
		0.05*float64(w.products) + 55*float64(w.extras) + (5+0.1*years)*float64(w.triples))
}
