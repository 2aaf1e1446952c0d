package pluginapi_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// A population grows for ten years, and may be stopped after two. A plugin's main function
// passes the model to Serve; here it is called as the host would call it.
func ExampleModel() {
	model := &pluginapi.Model{
		Parameters: []string{"growth"},
		Summaries:  []string{"size"},
		Pauses:     []pluginapi.Pause{{Name: "early", Statistics: []string{"size"}}},
		Simulate: func(s *pluginapi.Simulation) ([]float64, error) {
			size := 1.0
			for year := 1; year <= 10; year++ {
				if size *= s.Parameter("growth"); year == 2 {
					s.Pause("early", size)
				}
			}
			return []float64{size}, nil
		},
	}
	show := func(outcomes *pluginapi.Outcomes, err error) {
		if err != nil {
			log.Fatal(err)
		}
		for outcome := range outcomes.All() {
			fmt.Println(outcome.Values)
		}
	}
	ctx, ids := context.Background(), []uint64{0}
	if _, err := model.Describe(ctx, pluginapi.Setup{Parameters: model.Parameters}); err != nil {
		log.Fatal(err)
	}
	haltEarly := pluginapi.Orders{Halt: []int{0}}
	show(model.Start(ctx, pluginapi.StartRequest{Orders: haltEarly, IDs: ids, Seeds: []uint64{1},
		Parameters: []float64{2}}))
	show(model.Continue(ctx, pluginapi.ContinueRequest{IDs: ids}))
	// Output:
	// [4]
	// [1024]
}
