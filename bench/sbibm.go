package main

import (
	"archive/zip"
	"compress/bzip2"
	"encoding/binary"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// sbibm is the wheel of that package, which has the published tasks' observations and reference samples. It is
// downloaded once.
var sbibm = sync.OnceValue(func() fs.FS {
	wheel := filepath.Join(toolCache(), "sbibm-1.1.0-py2.py3-none-any.whl")
	if _, err := os.Stat(wheel); err != nil {
		launch(nil, scoringPython(), "-m", "pip", "download", "--quiet", "--no-deps", "--dest", toolCache(), "sbibm==1.1.0")()
	}
	return must(zip.OpenReader(wheel))
})

// glmDesign is the design matrix of bernoulli_glm: the 1,000 float32s that end a file which PyTorch saved.
var glmDesign = sync.OnceValue(func() *mat.Dense {
	content, values := must(fs.ReadFile(sbibm(), "sbibm/tasks/bernoulli_glm/files/design_matrix.pt")),
		make([]float64, 1000)
	for i := range values {
		values[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(content[len(content)-4000+4*i:])))
	}
	return mat.NewDense(100, 10, values)
})

// publishedCase returns one of a task's ten observations, with its reference sample.
func publishedCase(name string, number int) (observed []float64, reference [][]float64) {
	task, raw := strings.CutSuffix(name, "_raw")
	folder, file := fmt.Sprintf("sbibm/tasks/%s/files/num_observation_%d/", task, number), "observation.csv"
	if raw {
		file = "observation_raw.csv"
	}
	return readRows(must(sbibm().Open(folder + file)))[0],
		readRows(bzip2.NewReader(must(sbibm().Open(folder + "reference_posterior_samples.csv.bz2"))))
}
