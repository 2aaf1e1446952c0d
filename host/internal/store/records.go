package store

import (
	"encoding/json"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// The types of this file are the stored form of a step and of a round. They are apart from the
// host's own types, so that a change to those cannot change the format unnoticed.

type stepRecord struct {
	// Format is missing in format 1.
	Format    int               `json:"format"`
	Name      string            `json:"name"`
	Method    string            `json:"method"`
	Seed      uint64            `json:"seed"`
	Settings  map[string]string `json:"settings"`
	Files     map[string]string `json:"files,omitempty"`
	Programs  map[string]string `json:"programs,omitempty"`
	Origin    originRecord      `json:"origin"`
	Size      sizeRecord        `json:"size"`
	Tolerance toleranceRecord   `json:"tolerance"`
	Open      bool              `json:"open,omitempty"`
	Adjust    bool              `json:"adjust,omitempty"`
	Warnings  []string          `json:"warnings"`
	Prior     priorRecord       `json:"prior"`
	Metric    metricRecord      `json:"metric"`
	Layout    struct {
		Parameters []string      `json:"parameters"`
		Pauses     []pauseRecord `json:"pauses"`
	} `json:"layout"`
	Order     []int        `json:"order,omitempty"`
	Summaries []string     `json:"summaries,omitempty"`
	Labels    []string     `json:"labels,omitempty"`
	Series    seriesRecord `json:"series,omitzero"`
	ReadsData bool         `json:"reads_data,omitempty"`
	Samples   int          `json:"samples,omitempty"`
	// Reused says that the table "reused" has a row for the step.
	Reused  bool `json:"reused,omitempty"`
	NoModel bool `json:"no_model,omitempty"`

	Chosen        string            `json:"chosen,omitempty"`
	Simulations   float64           `json:"simulations"`
	Status        string            `json:"status"`
	Draws         int64             `json:"draws"`
	ESS           float64           `json:"ess"`
	CPU           cpuRecord         `json:"cpu_seconds"`
	WallSeconds   float64           `json:"wall_seconds"`
	Unscaled      bool              `json:"unscaled,omitempty"`
	ScaleInDoubt  bool              `json:"scale_in_doubt,omitempty"`
	ScaleError    float64           `json:"mad_error,omitempty"`
	ConstantError float64           `json:"scale_error"`
	Costs         map[string]string `json:"costs,omitempty"`
	TimedDraws    int64             `json:"timed_draws,omitempty"`
	Thinned       bool              `json:"thinned,omitempty"`
	Revisions     []revisionRecord  `json:"revisions,omitempty"`
	Revised       bool              `json:"revised,omitempty"`
}

type (
	originRecord struct {
		Version  string   `json:"version"`
		Path     string   `json:"path"`
		Pipeline string   `json:"pipeline"`
		Set      []string `json:"set,omitempty"`
		Note     string   `json:"note,omitempty"`
		FromRun  string   `json:"from_run,omitempty"`
	}
	seriesRecord struct {
		Columns []string `json:"columns"`
		Time    string   `json:"time,omitempty"`
	}
	sizeRecord struct {
		Draws       int64         `json:"draws,omitempty"`
		ESS         float64       `json:"ess,omitempty"`
		Budget      time.Duration `json:"budget_ns,omitempty"`
		Simulations int64         `json:"simulations,omitempty"`
	}
	toleranceRecord struct {
		Epsilon float64     `json:"epsilon"`
		Accept  int         `json:"accept,omitempty"`
		Kernel  core.Kernel `json:"kernel,omitempty"`
	}
	priorRecord struct {
		Names      []string             `json:"names"`
		Specs      []distributionRecord `json:"specs"`
		Conditions []string             `json:"constraints,omitempty"`
	}
	distributionRecord struct {
		Family     string             `json:"dist"`
		Numbers    map[string]float64 `json:"numbers,omitempty"`
		Values     []float64          `json:"values,omitempty"`
		Weights    []float64          `json:"weights,omitempty"`
		Formulas   map[string]string  `json:"formulas,omitempty"`
		Joint      string             `json:"joint,omitempty"`
		Components []componentRecord  `json:"components,omitempty"`
	}
	metricRecord struct {
		Kind     string      `json:"kind"`
		Observed []float64   `json:"observed"`
		Scale    []float64   `json:"scale,omitempty"`
		LeftOut  []bool      `json:"left_out,omitempty"`
		Noise    noiseRecord `json:"noise,omitzero"`
	}
	noiseRecord struct {
		Laws    []lawRecord `json:"laws"`
		Of      []int       `json:"of,omitempty"`
		Columns []string    `json:"columns,omitempty"`
		Cells   [][]float64 `json:"cells,omitempty"`
	}
	lawRecord struct {
		Family string            `json:"dist"`
		Keys   map[string]string `json:"keys,omitempty"`
	}
	pauseRecord struct {
		Name       string   `json:"name"`
		Statistics []string `json:"statistics,omitempty"`
		Parts      []string `json:"parts,omitempty"`
		Mark       int      `json:"mark,omitempty"`
	}
	cpuRecord struct {
		Model  float64 `json:"model"`
		Engine float64 `json:"engine"`
		Tuning float64 `json:"tuning"`
	}
	revisionRecord struct {
		End    int64        `json:"end"`
		Prior  priorRecord  `json:"prior"`
		Metric metricRecord `json:"metric"`
	}
)

type roundRecord struct {
	First int64 `json:"first"`
	End   int64 `json:"end"`
	// Rule is as in rule.json, which has a version of its own.
	Rule        json.RawMessage  `json:"rule"`
	Traced      bool             `json:"traced,omitempty"`
	Unpooled    bool             `json:"unpooled,omitempty"`
	Notes       notesRecord      `json:"notes,omitzero"`
	Plan        planRecord       `json:"plan,omitzero"`
	Starts      []startRecord    `json:"starts,omitempty"`
	Estimate    []marginalRecord `json:"estimate,omitempty"`
	Method      string           `json:"method,omitempty"`
	Why         string           `json:"why,omitempty"`
	Timing      bool             `json:"timing,omitempty"`
	PlannedFor  string           `json:"planned_for,omitempty"`
	LearnedFrom string           `json:"learned_from,omitempty"`
}

type (
	notesRecord struct {
		CostPerDraw float64            `json:"pace"`
		Spent       float64            `json:"spent"`
		Traces      int                `json:"traces"`
		Correlation map[string]float64 `json:"likeness,omitempty"`
		StateBytes  int                `json:"state_bytes,omitempty"`
	}
	planRecord struct {
		Generation int             `json:"generation"`
		Tolerance  toleranceRecord `json:"tolerance"`
		TargetESS  float64         `json:"ess,omitempty"`
		Last       bool            `json:"last,omitempty"`
		FittedFor  float64         `json:"aim"`
		Proposal   *mixtureRecord  `json:"cloud,omitempty"`
		Scale      []float64       `json:"scale,omitempty"`
	}
	mixtureRecord struct {
		PriorShare float64           `json:"prior_share"`
		Components []componentRecord `json:"components"`
	}
	componentRecord struct {
		Share   float64     `json:"share"`
		Centre  []float64   `json:"centre"`
		Root    [][]float64 `json:"root"`
		Choices [][]float64 `json:"choices,omitempty"`
	}
	marginalRecord struct {
		Mean   float64 `json:"mean"`
		MeanSE float64 `json:"mean_se"`
		SD     float64 `json:"sd"`
		Q025   float64 `json:"q025"`
		Q500   float64 `json:"q500"`
		Q975   float64 `json:"q975"`
	}
	startRecord struct {
		Parameters []float64          `json:"parameters"`
		Copies     []completionRecord `json:"copies"`
	}
	completionRecord struct {
		Draw     int64   `json:"draw"`
		Distance float64 `json:"distance"`
		LogRatio float64 `json:"log_ratio"`
		Survival float64 `json:"survival"`
	}
)
